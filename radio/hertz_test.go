package radio

import "testing"

func TestParseHertz(t *testing.T) {
	for text, want := range map[string]Hertz{
		"433.92M": 433.92e6, "433.92 MHz": 433.92e6, "433.92mhz": 433.92e6, "2.4e6": 2.4e6, "2.4E+9": 2.4e9,
		"500k": 500e3, " 500 K ": 500e3, "8 MS/s": 8e6, "2.4G": 2.4e9, "-12.5k": -12500, ".5M": 5e5, "100 Hz": 100,
	} {
		if got, err := ParseHertz(text); err != nil || got != want {
			t.Errorf("%q reads as %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "M", "433,92M", "1e999", "NaN", "inf", "2MM", "0x10", "1 2"} {
		if got, err := ParseHertz(text); err == nil {
			t.Errorf("%q reads as %v", text, got)
		}
	}
}

func FuzzParseHertz(f *testing.F) {
	f.Add("433.92 MHz")
	f.Add("-1e300k")
	f.Fuzz(func(t *testing.T, text string) {
		if h, err := ParseHertz(text); err == nil {
			if again, err := ParseHertz(h.String()); h > -1e308 && h < 1e308 && (err != nil || again.String() != h.String()) {
				t.Fatalf("%q prints as %v, which reads as %v, %v", text, h, again, err)
			}
		}
	})
}
