package polar

import (
	"math"
	"math/rand/v2"
	"testing"
)

// frameErrors sends words at an Eb/N0 in dB, to a decoder that can tell a right word from a wrong one.
func frameErrors(ebn0 float64, words int) (errors int) {
	source := rand.NewChaCha8([32]byte{})
	random, deviation := rand.New(source), math.Sqrt(Bits/(16*DataBytes*math.Pow(10, ebn0/10)))
	var d Decoder
	var bits [Bits]uint8
	var soft [Bits]float32
	for range words {
		var sent Data
		source.Read(sent[:])
		Encode(&bits, sent)
		for i, bit := range bits {
			soft[i] = 1 - 2*float32(bit) + float32(deviation*random.NormFloat64())
		}
		if _, ok := d.Decode(&soft, func(data Data) bool { return data == sent }); !ok {
			errors++
		}
	}
	return errors
}

func TestWaterfall(t *testing.T) {
	if strong, weak := frameErrors(3, 2000), frameErrors(-2, 100); strong > 2 || weak < 70 {
		t.Errorf("%d of 2000 words lost at 3 dB, and %d of 100 at -2 dB", strong, weak)
	}
}

// The decoder relies on it, to pass over none but left halves.
func TestARightHalfHasDataIfItsLeftHalfHas(t *testing.T) {
	counts := carried()
	for half := 1; half < Bits; half *= 2 {
		for first := 0; first < Bits; first += 2 * half {
			if counts[first+half] > counts[first] && counts[first+2*half] == counts[first+half] {
				t.Errorf("inputs from %d, in halves of %d", first, half)
			}
		}
	}
}
