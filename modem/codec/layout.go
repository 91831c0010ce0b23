package codec

import (
	"fmt"
	"unsafe"

	"github.com/licast/licast/internal/simd/demap"
)

// tile is the number of consecutive points that stay together on the air.
const tile = demap.Tile

// A layout is the interleaver. Each place of the constellation fills its own
// stretch of the frame, so that a point's places fade independently. Within a
// stretch the tiles are shuffled, so that a long fade touches all parts of the
// code's graph a little and erases none.
type layout struct {
	places    []int
	dimension int
	points    int
	step      int // the tile in slot s is s*step, modulo the number of tiles
}

func newLayout(places []int, points int) layout {
	l := layout{places: places, points: points, step: 293}
	if points == longPoints {
		l.step = 1175 // both are near 0.382 of the tiles: golden-section spacing
	}
	for _, width := range places {
		l.dimension += width
	}
	return l
}

// interleave copies coordinates, listed point by point, to their order on the air.
func (l *layout) interleave(air, coordinates []float32) { l.shuffle(air, coordinates, true) }

// deinterleave undoes interleave.
func (l *layout) deinterleave(coordinates, air []float32) { l.shuffle(air, coordinates, false) }

func (l *layout) shuffle(air, coordinates []float32, toAir bool) {
	n := l.dimension
	if len(air) != l.points*n {
		panic(fmt.Sprintf("codec: a frame of %d real values, want %d", len(air), l.points*n))
	}
	first := 0
	for _, width := range l.places {
		for at := 0; len(air) > 0; {
			sent, held := air[:tile*width], coordinates[at*n+first:]
			air = air[tile*width:]
			if toAir {
				copyStrided(sent, width, held, n, width)
			} else {
				copyStrided(held, n, sent, width, width)
			}
			if at = (at + l.step*tile) % l.points; at == 0 {
				break
			}
		}
		first += width
	}
}

// copyStrided copies one place of a tile's points.
func copyStrided(dst []float32, dstStride int, src []float32, srcStride, width int) {
	if dstStride == srcStride {
		copy(dst[:tile*width], src)
		return
	}
	for d := range width {
		for i := range tile {
			dst[i*dstStride+d] = src[i*srcStride+d]
		}
	}
}

// reals views symbols as I, Q, I, Q and so on.
func reals(symbols []complex64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(symbols))), 2*len(symbols))
}
