package settings

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/licast/licast/radio"
)

// Into makes a parser for Table.Read that stores a good value at dst.
func Into[T any](dst *T, parse func(string) (T, error)) func(string) error {
	return func(text string) error {
		value, err := parse(text)
		if err == nil {
			*dst = value
		}
		return err
	}
}

// Optional is Into for a setting whose zero differs from not being set.
func Optional[T any](dst **T, parse func(string) (T, error)) func(string) error {
	return func(text string) error {
		*dst = new(T)
		return Into(*dst, parse)(text)
	}
}

// squeeze drops case and spaces, and straightens a typeset minus sign.
func squeeze(text string) string {
	return strings.NewReplacer("−", "-", "–", "-").Replace(strings.ToLower(strings.Join(strings.Fields(text), "")))
}

// Number parses a number from low to high, which may carry its unit.
func Number(low, high float64, unit string) func(string) (float64, error) {
	return func(text string) (float64, error) {
		value, err := strconv.ParseFloat(strings.TrimSuffix(squeeze(text), strings.ToLower(unit)), 64)
		if err != nil {
			return 0, fmt.Errorf("%.40q is no number: write it like 12 or 7.5", text)
		}
		if !(value >= low && value <= high) {
			return 0, fmt.Errorf("%.10g is outside %.10g to %s", value, low, strings.TrimSpace(fmt.Sprintf("%.10g %s", high, unit)))
		}
		return value, nil
	}
}

// Whole parses a whole Number that is a multiple of step.
func Whole[T int | int64 | uint32](low, high, step T, unit string) func(string) (T, error) {
	return func(text string) (T, error) {
		value, err := Number(float64(low), float64(high), unit)(text)
		switch {
		case err != nil || math.Mod(value, float64(step)) == 0:
			return T(value), err
		case step == 1:
			return 0, fmt.Errorf("%g is no whole number", value)
		}
		return 0, fmt.Errorf("%g is no multiple of %d", value, step)
	}
}

// Hertz parses a frequency or rate from low to high.
func Hertz(low, high radio.Hertz) func(string) (radio.Hertz, error) {
	return func(text string) (radio.Hertz, error) {
		value, err := radio.ParseHertz(squeeze(text))
		if err == nil && (value < low || value > high) {
			err = fmt.Errorf("%v is outside %v to %v (k means thousand, M million)", value, low, high)
		}
		return value, err
	}
}

// Switch parses true or false, or the like.
func Switch(text string) (bool, error) {
	switch squeeze(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("%.40q is neither true nor false", text)
}

var longUnit = regexp.MustCompile(`(s)ec(?:ond)?s?|(m)in(?:ute)?s?|(h)(?:ou)?rs?`)

// Duration parses a time of at least low, such as 500ms, 10 s or 2 min. A bare number is seconds.
func Duration(low time.Duration) func(string) (time.Duration, error) {
	const high = 1000 * time.Hour
	return func(text string) (time.Duration, error) {
		short := longUnit.ReplaceAllString(squeeze(text), "$1$2$3")
		if _, err := strconv.ParseFloat(short, 64); err == nil {
			short += "s"
		}
		value, err := time.ParseDuration(short)
		if err != nil {
			return 0, fmt.Errorf("%.40q is no time: write it like 500ms, 10s or 2m", text)
		}
		if value < low || value > high {
			return 0, fmt.Errorf("%v is outside %v to %gh", value, low, high.Hours())
		}
		return value, nil
	}
}
