package text

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"
	"unicode"
)

func TestOrdinaryTextIsUnchanged(t *testing.T) {
	for _, s := range []string{"a.bin", "my report (2).pdf", "données é.txt", "地図.png", ".profile"} {
		if Printable(s) != s || FileName(s) != s || Cell(s) != s {
			t.Errorf("%q becomes %q, %q or %q", s, Printable(s), FileName(s), Cell(s))
		}
	}
}

func TestCellIsNoFormula(t *testing.T) {
	for _, s := range []string{"=1+1", " +1", "-1", "@SUM(A1)"} {
		if got := Cell(s); got != "'"+s {
			t.Errorf("%q becomes %q", s, got)
		}
	}
}

func TestBytes(t *testing.T) {
	for n, want := range map[int64]string{0: "0 B", 999: "999 B", 100_000: "100.0 kB", 4 << 30: "4.3 GB"} {
		if got := Bytes(n); got != want {
			t.Errorf("%d is %q, want %q", n, got, want)
		}
	}
}

func FuzzUntrustedText(f *testing.F) {
	for _, s := range []string{"", "..", "../x", `a\b`, "\x1b[2J", "\u009b2J", "\u202egpj.exe", "\xff\x00", ".LICAST", strings.Repeat("é", 200)} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		if name := FileName(s); !filepath.IsLocal(name) || filepath.Base(name) != name || name == "." || len(name) > maxFileName {
			t.Errorf("%q is saved as %q", s, name)
		}
		encoded, _ := json.Marshal(s)
		safe := PrintableJSON(string(encoded))
		if shown := Printable(s) + safe; strings.ContainsFunc(shown, func(r rune) bool { return !unicode.IsGraphic(r) }) {
			t.Errorf("%q is shown as %q", s, shown)
		}
		var want, got string
		if json.Unmarshal(encoded, &want) != nil || json.Unmarshal([]byte(safe), &got) != nil || got != want {
			t.Errorf("the JSON of %q changes to %s", s, safe)
		}
	})
}
