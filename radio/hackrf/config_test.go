package hackrf

import (
	"bytes"
	"errors"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/licast/licast/radio"
)

func TestValidateNamesTheSetting(t *testing.T) {
	for want, spoil := range map[string]func(*Config){
		"needs a frequency": func(c *Config) { c.Frequency = 0 },
		"not to 9GHz":       func(c *Config) { c.Frequency = 9e9 },
		"not to 433.92Hz":   func(c *Config) { c.Frequency = 433.92 },
		"not 1k":            func(c *Config) { c.Rate = 1e3 },
		"not 21M":           func(c *Config) { c.Rate = 21e6 },
		"does not fit":      func(c *Config) { c.Bandwidth = 9e6 },
		"ppm, not NaN":      func(c *Config) { c.PPM = math.NaN() },
		"LNA":               func(c *Config) { c.LNA = 20 },
		"VGA":               func(c *Config) { c.VGA = 21 },
		"47 dB, not 48":     func(c *Config) { c.TXGain = 48 },
		"47 dB, not -1":     func(c *Config) { c.TXGain = -1 },
		"serial number":     func(c *Config) { c.Serial = "left" },
	} {
		c := Config{Frequency: 433.92e6, Rate: DefaultRate}
		spoil(&c)
		if err := c.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a message with %q", err, want)
		}
	}
}

func TestTuningKeepsTheSignalInsideTheFilterAndOffTheSpike(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := Config{
			Frequency: radio.Hertz(rapid.Float64Range(1e6, 6e9).Draw(t, "frequency")),
			Rate:      radio.Hertz(rapid.Float64Range(2e6, 20e6).Draw(t, "rate")),
		}
		c.Bandwidth = c.Rate * radio.Hertz(rapid.Float64Range(0.001, 0.65).Draw(t, "share"))
		tuned := c.offCentre()
		offset := radio.Hertz(math.Abs(float64(tuned.quarters))) * c.Rate / 4
		switch {
		case offset+c.Bandwidth/2 > tuned.filter/2:
			t.Fatalf("%+v cuts the signal", tuned)
		case offset != 0 && offset < c.Bandwidth/2:
			t.Fatalf("%+v leaves the spike in the signal", tuned)
		case offset == 0 && c.Rate >= DefaultRate && c.Bandwidth <= c.Rate/6:
			t.Fatalf("%+v stays on the spike", tuned)
		case c.Frequency-radio.Hertz(tuned.quarters)*c.Rate/4 < minFrequency:
			t.Fatalf("%+v is below the radio's range", tuned)
		}
	})
}

func TestMixerMatchesItsFormulaHoweverTheStreamIsCut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := mixer{quarters: rapid.IntRange(-1, 1).Draw(t, "quarters")}
		dc := complex(float64(3*m.quarters), float64(-2*m.quarters))
		m.dc = complex64(dc / 128)
		src := rapid.SliceOfN(rapid.Byte(), 120, 120).Draw(t, "bytes")
		got := make([]complex64, len(src)/2)
		for at := 0; at < len(got); {
			n := rapid.IntRange(1, len(got)-at).Draw(t, "piece")
			m.convert(got[at:at+n], src[2*at:])
			at += n
		}
		for n := range got {
			x := complex(float64(int8(src[2*n])), float64(int8(src[2*n+1]))) - dc
			if want := x * cmplx.Rect(1.0/128, -math.Pi/2*float64(m.quarters*n)); cmplx.Abs(complex128(got[n])-want) > 1e-6 {
				t.Fatalf("sample %d is %v, want %v", n, got[n], want)
			}
		}
	})
}

func TestBlockMeanMatchesAPlainSum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pattern := rapid.SliceOfN(rapid.SampledFrom([]byte{0x7f, 0x80, 0, 3}), 1, 9).Draw(t, "pattern")
		block := bytes.Repeat(pattern, 2*meanBytes)
		var want complex128
		for n := 0; n < len(block); n += 2 {
			want += complex(float64(int8(block[n])), float64(int8(block[n+1]))) / complex(float64(64*len(block)), 0)
		}
		if got := blockMean(block); cmplx.Abs(complex128(got)-want) > 1e-6 {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestMissingLibraryIsExplained(t *testing.T) {
	_, _, err := List("/no/such/libhackrf.so")
	if !errors.Is(err, ErrNoLibrary) || !strings.Contains(err.Error(), "/no/such") {
		t.Errorf("got %v", err)
	}
}

func BenchmarkReceiveBlock(b *testing.B) {
	m, src, dst := mixer{quarters: 1}, make([]byte, blockBytes), make([]complex64, blockBytes/2)
	b.SetBytes(blockBytes)
	b.ReportAllocs()
	for b.Loop() {
		m.follow(src)
		m.convert(dst, src)
	}
}
