package framing

import (
	"encoding/hex"
	"errors"
	"testing"

	"pgregory.net/rapid"
)

func TestHeaderRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := Header{
			FrameID: FrameID{rapid.Uint32().Draw(t, "broadcast"), rapid.Uint32Max(FrameNumbers-1).Draw(t, "frame")},
			Design:  rapid.Uint16Max(MaxDesign).Draw(t, "design"),
			Length:  FrameLength(rapid.Uint8Max(uint8(NotesOnly)).Draw(t, "length")),
			Pilots:  Pilots(rapid.Uint8Max(uint8(DensestPilots)).Draw(t, "pilots")),
			Pattern: rapid.Bool().Draw(t, "pattern"),
			Notes:   rapid.Uint8Max(MaxNotes).Draw(t, "notes"),
		}
		for k := range want.Rates {
			want.Rates[k] = CodeRate(rapid.Uint8Max(uint8(Uncoded)).Draw(t, "rate"))
		}
		word := want.Word()
		if got, err := ParseHeader(word); err != nil || got != want {
			t.Fatalf("got %+v, %v", got, err)
		}
		if _, err := ParseNote(word, want.Broadcast); err == nil {
			t.Fatal("a header passes for a note")
		}
		bit := rapid.IntRange(0, 8*len(word)-1).Draw(t, "bit")
		word[bit/8] ^= 1 << (bit % 8)
		if _, err := ParseHeader(word); !errors.Is(err, ErrCorrupt) {
			t.Fatalf("with bit %d flipped: %v", bit, err)
		}
	})
}

// The example in docs/air-waveform.md.
func TestHeaderLayout(t *testing.T) {
	word := Header{FrameID: FrameID{0x01020304, 0x050607}, Design: 1, Rates: [MaxMessages]CodeRate{Rate2of3, Rate3of4}, Notes: 1}.Word()
	if got := hex.EncodeToString(word[:]); got != "100040000581010203040506076fd58c" {
		t.Errorf("the header is %s", got)
	}
}

func TestLaterVersionIsNamed(t *testing.T) {
	word := Header{}.Word()
	word[0] += 1 << (8 - versionBits)
	word.seal(headerSeed)
	if _, err := ParseHeader(word); !errors.Is(err, ErrUnsupported) {
		t.Errorf("got %v", err)
	}
}

func FuzzParseHeader(f *testing.F) {
	seed := Header{Design: 1, Notes: 1}.Word()
	f.Add(seed[:])
	f.Add([]byte{0x1F, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF})
	f.Fuzz(func(t *testing.T, data []byte) {
		var word Word
		copy(word[:], data)
		word.seal(headerSeed) // anyone can send an intact header
		if h, err := ParseHeader(word); err == nil && h.Word() != word {
			t.Fatalf("%x reads as %+v, which is %x", word, h, h.Word())
		}
	})
}
