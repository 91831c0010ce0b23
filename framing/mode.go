package framing

import (
	"fmt"
	"slices"
	"strings"
)

// CodeRate is the share of a message's code symbols that carry data.
type CodeRate uint8

// The code rates, numbered as in the header.
const (
	Rate1of2 CodeRate = iota
	Rate2of3
	Rate3of4
	Rate5of6
	Uncoded
)

var rateNames = []string{"1/2", "2/3", "3/4", "5/6", "none"}

// ParseCodeRate reads 1/2, 2/3, 3/4, 5/6 or none.
func ParseCodeRate(text string) (CodeRate, error) {
	return parseName[CodeRate]("code rate", rateNames, text)
}

func (r CodeRate) String() string { return nameOf(rateNames, r) }

// Fraction returns the rate as data symbols per total symbols.
func (r CodeRate) Fraction() (data, total int) {
	f := [...][2]int{{1, 2}, {2, 3}, {3, 4}, {5, 6}, {1, 1}}[r]
	return f[0], f[1]
}

// FrameLength selects the number of code symbols in each message's block.
type FrameLength uint8

// The frame lengths, numbered as in the header.
const (
	Normal FrameLength = iota
	Long
	NotesOnly // the frame ends after its notes and carries no message
)

var lengthNames = []string{"normal", "long", "notes-only"}

// ParseFrameLength reads normal or long.
func ParseFrameLength(text string) (FrameLength, error) {
	return parseName[FrameLength]("frame length", lengthNames[:NotesOnly], text)
}

func (l FrameLength) String() string { return nameOf(lengthNames, l) }

// Pilots selects the pilot spacing. Denser pilots follow faster fading.
type Pilots uint8

// The pilot spacings, numbered as in the header.
const (
	NormalPilots Pilots = iota
	DensePilots
	DensestPilots
)

var pilotNames = []string{"normal", "dense", "densest"}

// ParsePilots reads normal, dense or densest.
func ParsePilots(text string) (Pilots, error) {
	return parseName[Pilots]("pilot spacing", pilotNames, text)
}

func (p Pilots) String() string { return nameOf(pilotNames, p) }

func parseName[T ~uint8](what string, names []string, text string) (T, error) {
	i := slices.Index(names, strings.ToLower(strings.TrimSpace(text)))
	if i < 0 {
		return 0, fmt.Errorf("unknown %s %q: choose from %s", what, text, strings.Join(names, ", "))
	}
	return T(i), nil
}

func nameOf[T ~uint8](names []string, value T) string {
	if int(value) < len(names) {
		return names[value]
	}
	return fmt.Sprintf("invalid(%d)", uint8(value))
}
