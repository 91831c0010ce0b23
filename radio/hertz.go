package radio

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Hertz is a frequency, or a rate in samples or symbols per second.
type Hertz float64

var hertzSyntax = regexp.MustCompile(
	`^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d{1,3}))?[\s\x{a0}\x{202f}]*([kmg]?)(?:hz|s/s|sps|sym/s|symbols?/s|baud|bd)?$`)

// ParseHertz reads 433.92M, 433.92 MHz, 2.4e6 or 500k, in any letter case:
// m is always mega.
func ParseHertz(text string) (Hertz, error) {
	parts := hertzSyntax.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil {
		return 0, fmt.Errorf("%q is no frequency or rate: write it like 433.92M, 2.4e6 or 500k", text)
	}
	// Scaling in decimal keeps 433.92M exact.
	exponent, _ := strconv.Atoi(parts[2])
	if parts[3] != "" {
		exponent += 3 + 3*strings.Index("kmg", parts[3])
	}
	value, err := strconv.ParseFloat(parts[1]+"e"+strconv.Itoa(exponent), 64)
	if err != nil {
		return 0, fmt.Errorf("%q is too large for a frequency or rate", text)
	}
	return Hertz(value), nil
}

// String gives the form that ParseHertz reads, such as 433.92M.
func (h Hertz) String() string {
	value, prefix := float64(h), ""
	for _, next := range []string{"k", "M", "G"} {
		if math.Abs(value) < 1000 {
			break
		}
		value, prefix = value/1000, next
	}
	return strconv.FormatFloat(value, 'g', 12, 64) + prefix
}
