package iqfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/licast/licast/radio"
)

const (
	sigmfVersion = "1.2.0"
	// maxMetadataBytes leaves room for about 100,000 annotations.
	maxMetadataBytes = 16 << 20
	maxCaptureFields = 500_000
	// maxHertz is the schema's limit on rates and frequencies.
	maxHertz = 1e12
)

// metadata is the part of a .sigmf-meta file that bears on reading the samples.
type metadata struct {
	Global *struct {
		Datatype      string  `json:"core:datatype"`
		Version       string  `json:"core:version"`
		SampleRate    *number `json:"core:sample_rate"`
		Channels      *number `json:"core:num_channels"`
		Dataset       string  `json:"core:dataset"`
		Offset        number  `json:"core:offset"`
		TrailingBytes number  `json:"core:trailing_bytes"`
		MetadataOnly  bool    `json:"core:metadata_only"`
		SHA512        string  `json:"core:sha512"`
	} `json:"global"`
	Captures captureList `json:"captures"`

	encoding encoding
}

type capture struct {
	Start       number `json:"core:sample_start"`
	Frequency   number `json:"core:frequency"`
	Datetime    string `json:"core:datetime"`
	HeaderBytes number `json:"core:header_bytes"`
}

// number is a JSON number; whole ones are often written as 1.0 or 1e3.
type number float64

func (n number) isCount() bool { return n >= 0 && n < 1<<53 && float64(n) == math.Trunc(float64(n)) }

type captureList []capture

// UnmarshalJSON bounds the memory that a list of empty items could take.
func (l *captureList) UnmarshalJSON(text []byte) error {
	if bytes.Count(text, []byte(",")) > maxCaptureFields {
		return fmt.Errorf("captures has over %d fields", maxCaptureFields)
	}
	return json.Unmarshal(text, (*[]capture)(l))
}

func readMetadata(r io.Reader) (*metadata, error) {
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)), maxMetadataBytes+1))
	if err != nil {
		return nil, err
	}
	m := new(metadata)
	if len(text) > maxMetadataBytes {
		err = fmt.Errorf("it is over the limit of %d MiB", maxMetadataBytes>>20)
	} else if err = json.Unmarshal(text, m); err != nil {
		err = explainJSON(text, err)
	} else {
		err = m.check()
	}
	if err != nil {
		return nil, fmt.Errorf("SigMF metadata: %w", err)
	}
	return m, nil
}

func explainJSON(text []byte, err error) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		before := text[:min(max(syntax.Offset-1, 0), int64(len(text)))]
		return fmt.Errorf("line %d: %w", 1+bytes.Count(before, []byte("\n")), err)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		field := cmp.Or(wrong.Field[strings.LastIndex(wrong.Field, ".")+1:], "the whole file")
		return fmt.Errorf("%s cannot be a JSON %s", field, wrong.Value)
	}
	return err
}

var datatypeSyntax = regexp.MustCompile(`^([cr])(?:([fiu])(16|32|64)_([lb])e|([iu])8(?:_[lb]e)?)$`)

func parseDatatype(name string) (encoding, error) {
	parts := datatypeSyntax.FindStringSubmatch(strings.ToLower(strings.TrimSpace(name)))
	switch {
	case name == "":
		return encoding{}, errors.New("core:datatype is missing")
	case parts == nil || parts[2] == "f" && parts[3] == "16":
		return encoding{}, fmt.Errorf("core:datatype %.40q is not a SigMF type such as cf32_le, ci16_le, ci8 or cu8", name)
	case parts[1] == "r":
		return encoding{}, fmt.Errorf("core:datatype %q is real samples, not I/Q", name)
	case parts[5] != "":
		return encoding{kind: parts[5][0], bytes: 1}, nil
	}
	bits, _ := strconv.Atoi(parts[3])
	e := encoding{kind: parts[2][0], bytes: bits / 8, bigEndian: parts[4] == "b"}
	if e.bytes == 8 && e.kind != 'f' {
		return encoding{}, fmt.Errorf("core:datatype %q is not in SigMF, whose integers have at most 32 bits", name)
	}
	return e, nil
}

func (m *metadata) check() (err error) {
	g := m.Global
	if g == nil {
		return errors.New(`the "global" object is missing`)
	}
	if m.encoding, err = parseDatatype(g.Datatype); err != nil {
		return err
	}
	major, _, _ := strings.Cut(strings.TrimLeft(g.Version, "vV "), ".")
	switch n, _ := strconv.Atoi(major); {
	case n > 1:
		return fmt.Errorf("core:version is %.40q; only SigMF 1 is known", g.Version)
	case g.MetadataOnly:
		return errors.New("core:metadata_only says that there are no samples")
	case g.Channels != nil && *g.Channels != 1:
		return fmt.Errorf("core:num_channels is %g; only one channel can be read", *g.Channels)
	case g.SampleRate != nil && !(*g.SampleRate > 0 && *g.SampleRate <= maxHertz):
		return fmt.Errorf("core:sample_rate is %g, which is no sample rate", *g.SampleRate)
	case g.Dataset != "" && (strings.ContainsAny(g.Dataset, `/\`) || !filepath.IsLocal(g.Dataset)):
		return fmt.Errorf("core:dataset %.80q must be a file in the same folder", g.Dataset)
	case !g.TrailingBytes.isCount() || !g.Offset.isCount():
		return errors.New("core:trailing_bytes and core:offset must be whole numbers from 0")
	}
	for i, c := range m.Captures {
		switch {
		case !c.Start.isCount() || !c.HeaderBytes.isCount():
			return fmt.Errorf("capture %d: core:sample_start and core:header_bytes must be whole numbers from 0", i+1)
		case math.Abs(float64(c.Frequency)) > maxHertz:
			return fmt.Errorf("capture %d: core:frequency is %g, which is no radio frequency", i+1, c.Frequency)
		case i > 0 && c.Start < m.Captures[i-1].Start:
			return fmt.Errorf("capture %d starts before the one ahead of it", i+1)
		}
	}
	return nil
}

// recording joins checked metadata to its data file.
func (m *metadata) recording(data *io.SectionReader) (*recording, error) {
	r := &recording{encoding: m.encoding, described: true}
	if rate := m.Global.SampleRate; rate != nil {
		r.info.Rate = radio.Hertz(*rate)
	}
	m.describeCaptures(r)

	// The samples are what lies between the captures' headers and the trailer.
	var parts []io.Reader
	var from, skipped int64
	end, size := data.Size()-int64(m.Global.TrailingBytes), int64(m.encoding.size())
	for _, c := range m.Captures {
		if c.HeaderBytes > 0 && from <= end {
			header := int64(max(c.Start-m.Global.Offset, 0))*size + skipped
			parts = append(parts, io.NewSectionReader(data, from, header-from))
			from, skipped = header+int64(c.HeaderBytes), skipped+int64(c.HeaderBytes)
		}
	}
	if from > end {
		return nil, fmt.Errorf("its %d bytes of data are too few for core:header_bytes and core:trailing_bytes", data.Size())
	}
	r.samples = io.MultiReader(append(parts, io.NewSectionReader(data, from, end-from))...)
	if end-from == data.Size() {
		r.sha512 = strings.TrimSpace(m.Global.SHA512)
	}
	return r, nil
}

func (m *metadata) describeCaptures(r *recording) {
	if len(m.Captures) == 0 {
		return
	}
	first := m.Captures[0]
	r.info.Frequency = radio.Hertz(first.Frequency)
	for _, c := range m.Captures {
		if c.Frequency != 0 && first.Frequency != 0 && c.Frequency != first.Frequency {
			r.warnf("it is retuned at sample %.0f; the first frequency is reported throughout", c.Start)
			break
		}
	}
	if first.Datetime == "" {
		return
	}
	stamp := strings.Replace(strings.ToUpper(strings.TrimSpace(first.Datetime)), " ", "T", 1)
	start, err := time.Parse(time.RFC3339Nano, stamp)
	if err != nil {
		start, err = time.Parse("2006-01-02T15:04:05Z0700", stamp)
	}
	if err != nil {
		r.warnf("core:datetime %.40q is not like 2026-01-31T12:00:00Z and is ignored", first.Datetime)
		return
	}
	if r.info.Rate != 0 {
		start = start.Add(-time.Duration(float64(max(first.Start-m.Global.Offset, 0)) / float64(r.info.Rate) * 1e9))
	}
	r.info.Start = start.UTC()
}

func encodeMetadata(e encoding, info radio.Info) ([]byte, error) {
	if !(info.Rate == 0 || info.Rate >= 1 && info.Rate <= maxHertz) || !(math.Abs(float64(info.Frequency)) <= maxHertz) {
		return nil, fmt.Errorf("SigMF cannot hold a rate of %v and a frequency of %v", info.Rate, info.Frequency)
	}
	type global struct {
		Datatype   string      `json:"core:datatype"`
		Version    string      `json:"core:version"`
		SampleRate radio.Hertz `json:"core:sample_rate,omitempty"`
		Recorder   string      `json:"core:recorder"`
	}
	type capture struct {
		Start     int64       `json:"core:sample_start"`
		Frequency radio.Hertz `json:"core:frequency,omitempty"`
		Datetime  time.Time   `json:"core:datetime,omitzero"`
	}
	datatype := fmt.Sprintf("c%c%d", e.kind, 8*e.bytes)
	if e.bytes > 1 {
		datatype += "_le"
	}
	text, err := json.MarshalIndent(struct {
		Global      global     `json:"global"`
		Captures    []capture  `json:"captures"`
		Annotations []struct{} `json:"annotations"`
	}{
		global{datatype, sigmfVersion, info.Rate, "licast"},
		[]capture{{0, info.Frequency, info.Start.UTC().Truncate(time.Microsecond)}},
		[]struct{}{},
	}, "", "  ")
	return append(text, '\n'), err
}
