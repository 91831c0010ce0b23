// Package text keeps text from users or the air from acting as anything else.
package text

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// Printable replaces whatever a terminal would act on or hide (control codes,
// direction overrides, invalid UTF-8) by its Go escape.
func Printable(s string) string {
	var out strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&out, `\x%02x`, s[0])
		case unicode.IsGraphic(r):
			out.WriteRune(r)
		default:
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
		s = s[size:]
	}
	return out.String()
}

// PrintableLines is Printable for text whose newlines and tabs are its own.
func PrintableLines(s string) string {
	var out strings.Builder
	for {
		i := strings.IndexAny(s, "\n\t")
		if i < 0 {
			return out.String() + Printable(s)
		}
		out.WriteString(Printable(s[:i]))
		out.WriteByte(s[i])
		s = s[i+1:]
	}
}

// Cell returns s as a CSV cell that no spreadsheet runs as a formula.
func Cell(s string) string {
	s = Printable(s)
	if trimmed := strings.TrimSpace(s); trimmed != "" && strings.ContainsAny(trimmed[:1], "=+-@") {
		return "'" + s
	}
	return s
}

// maxFileName is the longest name, in bytes, that common file systems take.
const maxFileName = 255

// FileName turns any text into one path element that is valid on this system.
// Ordinary names pass unchanged. Those of the system and of licast's own files
// gain a leading underscore.
func FileName(s string) string {
	forbidden := `/\`
	if runtime.GOOS == "windows" {
		forbidden += `<>:"|?*`
	}
	name := strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) || r == utf8.RuneError || strings.ContainsRune(forbidden, r) {
			return '_'
		}
		return r
	}, s)
	if strings.Trim(name, ". ") == "" || strings.HasPrefix(strings.ToLower(name), ".licast") || !filepath.IsLocal(name) {
		name = "_" + name
	}
	return Shorten(name, maxFileName)
}

// Shorten cuts s to at most limit bytes, between characters.
func Shorten(s string, limit int) string {
	for len(s) > limit {
		_, size := utf8.DecodeLastRuneInString(s)
		s = s[:len(s)-size]
	}
	return s
}

// Bytes formats a size in decimal units, such as 1.2 MB.
func Bytes(n int64) string {
	if n < 1000 {
		return fmt.Sprintf("%d B", n)
	}
	value, unit := float64(n)/1000, 0
	for ; value >= 1000; unit++ {
		value /= 1000
	}
	return fmt.Sprintf("%.1f %cB", value, "kMGTPE"[unit])
}

// PrintableJSON escapes, in encoded JSON, the characters that encoding/json
// leaves raw although a terminal may act on them. The value is unchanged.
func PrintableJSON(encoded string) string {
	if !strings.ContainsFunc(encoded, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return encoded
	}
	var out strings.Builder
	for _, r := range encoded {
		if r < ' ' || unicode.IsGraphic(r) {
			out.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&out, `\u%04x`, unit)
		}
	}
	return out.String()
}

// Count writes "1 frame" or "2 frames".
func Count[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
