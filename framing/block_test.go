package framing

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"
)

var blockID = FrameID{Broadcast: 0x12345678, Frame: 9}

func packedBlock(t testing.TB, alphabet, symbols int, coded bool) (p *Packer, block, packed []byte) {
	t.Helper()
	f, err := NewBlockFormat(alphabet, symbols, coded)
	if err != nil {
		t.Fatal(err)
	}
	block = make([]byte, f.Bytes())
	rand.NewChaCha8([32]byte{byte(alphabet)}).Read(block)
	packed = make([]byte, symbols*f.radix.symbolBytes())
	p = f.NewPacker()
	p.Pack(packed, block, blockID, 1)
	return p, block, packed
}

func TestBlocksRoundTripAndLoseUnderOnePercent(t *testing.T) {
	check := func(alphabet, symbols int, coded bool) {
		p, block, packed := packedBlock(t, alphabet, symbols, coded)
		got := make([]byte, len(block))
		if !p.Unpack(got, packed, blockID, 1) || !bytes.Equal(got, block) {
			t.Errorf("alphabet %d, %d symbols, coded %v: block lost", alphabet, symbols, coded)
		}
		r := p.format.radix
		room := float64(r.words()*r.width) * math.Log2(float64(alphabet)) / 8
		if loss := 1 - float64(len(block)+p.format.checksum)/room; loss > 0.002 || len(block)%2 != 0 {
			t.Errorf("alphabet %d: %d bytes, packing loses %.2f%%", alphabet, len(block), 100*loss)
		}
	}
	for alphabet := 2; alphabet <= 256; alphabet++ {
		check(alphabet, 12288, true)
	}
	for _, alphabet := range []int{2, 7, 16, 17, 256, 257, 841, 65535, 65536} {
		check(alphabet, 24576, false)
	}
	check(251, 81920, true)
}

func TestOuterCodeRepairsSixErrorsAndNeverDeliversAWrongBlock(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, alphabet := range []int{2, 7, 13, 31} {
		p, block, packed := packedBlock(t, alphabet, 1200, true)
		refused := 0
		for trial := range 300 {
			errors := trial%15 + 1
			damaged := bytes.Clone(packed)
			for _, i := range random.Perm(len(packed))[:errors] {
				damaged[i] = byte((int(damaged[i]) + 1 + random.IntN(alphabet-1)) % alphabet)
			}
			got := make([]byte, len(block))
			switch ok := p.Unpack(got, damaged, blockID, 1); {
			case ok && !bytes.Equal(got, block):
				t.Fatalf("alphabet %d: wrong block after %d errors", alphabet, errors)
			case !ok && errors <= outerErrors:
				t.Fatalf("alphabet %d: %d errors not repaired", alphabet, errors)
			case !ok && !bytes.Equal(got, make([]byte, len(got))):
				t.Fatal("a refused block was written")
			case !ok:
				refused++
			}
		}
		if refused == 0 {
			t.Errorf("alphabet %d: no block was refused", alphabet)
		}
	}
}

func TestBlockBelongsToItsBroadcastFrameAndLane(t *testing.T) {
	for _, coded := range []bool{false, true} {
		p, block, packed := packedBlock(t, 7, 1200, coded)
		if p.Unpack(block, packed, blockID, 0) ||
			p.Unpack(block, packed, FrameID{blockID.Broadcast, 10}, 1) ||
			p.Unpack(block, packed, FrameID{1, blockID.Frame}, 1) ||
			p.Unpack(block, make([]byte, len(packed)), FrameID{}, 0) {
			t.Errorf("coded %v: a foreign block passed", coded)
		}
	}
}

func TestZeroBlockGivesUniformSymbols(t *testing.T) {
	p, block, packed := packedBlock(t, 7, 12288, true)
	clear(block)
	p.Pack(packed, block, FrameID{}, 0)
	var chiSquare float64
	for symbol := range byte(7) {
		excess := float64(bytes.Count(packed, []byte{symbol})) - 12288.0/7
		chiSquare += excess * excess / (12288.0 / 7)
	}
	if chiSquare > 22.5 { // the 0.1% point for six degrees of freedom
		t.Errorf("chi-square %.1f", chiSquare)
	}
}

func TestBlockFormatLimits(t *testing.T) {
	for name, c := range map[string]struct {
		alphabet, symbols int
		coded             bool
	}{
		"one symbol": {1, 1000, false}, "huge alphabet": {MaxAlphabet + 1, 1000, false},
		"coded over 256": {257, 1000, true}, "no room": {7, 80, true}, "too long": {31, 140000, true},
	} {
		if _, err := NewBlockFormat(c.alphabet, c.symbols, c.coded); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	p, block, packed := packedBlock(f, 7, 200, true)
	f.Add(packed)
	f.Add(bytes.Repeat([]byte{0xFF}, 200))
	f.Fuzz(func(t *testing.T, input []byte) {
		symbols, got := make([]byte, 200), make([]byte, len(block))
		copy(symbols, input)
		if p.Unpack(got, symbols, blockID, 1) && !bytes.Equal(got, block) {
			t.Error("a block that was never sent passed")
		}
	})
}

func BenchmarkBlock(b *testing.B) {
	p, block, packed := packedBlock(b, 7, 12288, true)
	b.Run("pack", func(b *testing.B) {
		b.SetBytes(int64(len(block)))
		for b.Loop() {
			p.Pack(packed, block, blockID, 1)
		}
	})
	b.Run("unpack", func(b *testing.B) {
		b.SetBytes(int64(len(block)))
		for b.Loop() {
			p.Unpack(block, packed, blockID, 1)
		}
	})
}
