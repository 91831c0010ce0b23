package indexcode

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	fileVersion  = 1
	maxFileBytes = 64 << 10
)

// Save writes the code's design as a TOML file that people may edit.
func (c *Code) Save(w io.Writer) error {
	list := func(words []string) string {
		var quoted []string
		for _, word := range words {
			quoted = append(quoted, strconv.Quote(word))
		}
		return "[" + strings.Join(quoted, ", ") + "]"
	}
	text := fmt.Sprintf("# A licast index code. Message k is sent modulo the k-th ideal.\nversion = %d\nfield = %q\nideals = %s\n",
		fileVersion, c.design.Field, list(c.design.Ideals))
	if c.design.Generator != nil {
		text += "generator = [\n"
		for _, row := range c.design.Generator {
			text += "  " + list(row) + ",\n"
		}
		text += "]\n"
	}
	_, err := io.WriteString(w, text)
	return err
}

// Load reads a design that Save wrote, and builds its code.
func Load(r io.Reader) (*Code, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("not a design file: it is past the limit of %d bytes", maxFileBytes)
	}
	if data, _, err = transform.Bytes(unicode.BOMOverride(unicode.UTF8.NewDecoder()), data); err != nil {
		return nil, fmt.Errorf("not a design file: %w", err)
	}
	design, err := parseFile(plainText(data))
	if err != nil {
		return nil, err
	}
	return New(design)
}

// plainText undoes what editors and pasting do: other line ends, spaces and
// quotation marks, and a Markdown fence.
func plainText(data []byte) (plain []byte) {
	typography := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ", "“", `"`, "”", `"`, "‘", "'", "’", "'")
	for line := range strings.Lines(typography.Replace(string(data))) {
		if strings.HasPrefix(line, "```") {
			line = "\n"
		}
		plain = append(plain, line...)
	}
	return plain
}

// word is a formula in a design file, where a plain number needs no quotes.
type word string

func (w *word) UnmarshalText(text []byte) error {
	*w = word(text)
	return nil
}

func texts(words []word) []string {
	list := make([]string, len(words))
	for i, w := range words {
		list[i] = string(w)
	}
	return list
}

func parseFile(data []byte) (Design, error) {
	if bytes.Count(data, []byte("["))+bytes.Count(data, []byte("{")) > 1000 {
		return Design{}, errors.New("not a design file: it has too many brackets")
	}
	var file struct {
		Version   word
		Field     string
		Ideals    []word
		Generator [][]word
	}
	err := toml.NewDecoder(bytes.NewReader(data)).DisallowUnknownFields().Decode(&file)
	version, _ := strconv.Atoi(string(file.Version))
	var unknown *toml.StrictMissingError
	var syntax *toml.DecodeError
	switch {
	case version > fileVersion:
		return Design{}, fmt.Errorf("the design file has version %d, and this licast reads only version %d", version, fileVersion)
	case errors.As(err, &unknown):
		line, _ := unknown.Errors[0].Position()
		return Design{}, fmt.Errorf("line %d: unknown key %.40q: a design has version, field, ideals and generator",
			line, strings.Join(unknown.Errors[0].Key(), "."))
	case errors.As(err, &syntax):
		line, _ := syntax.Position()
		return Design{}, fmt.Errorf("not a design file: line %d: %.120q", line, strings.TrimPrefix(syntax.Error(), "toml: "))
	case err != nil:
		return Design{}, fmt.Errorf("not a design file: %.120q", err)
	case version != fileVersion:
		return Design{}, fmt.Errorf("not a design file: it needs the line version = %d", fileVersion)
	case file.Field == "":
		return Design{}, errors.New(`the design file needs a field, such as field = "x^2+x+1"`)
	}
	design := Design{Field: file.Field, Ideals: texts(file.Ideals)}
	for _, row := range file.Generator {
		design.Generator = append(design.Generator, texts(row))
	}
	return design, nil
}
