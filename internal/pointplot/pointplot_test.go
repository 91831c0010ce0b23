package pointplot

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/licast/licast/algebra/indexcode"
	"github.com/licast/licast/internal/chart"
)

func TestFormats(t *testing.T) {
	code, _ := indexcode.Builtin("sqrt5-5x11")
	for format, marks := range map[chart.Format][]string{
		chart.SVG: {"<svg", ">4,10<", "Stars: the 5 with w2 = 0."}, chart.PNG: {"\x89PNG"}, chart.PDF: {"%PDF"},
	} {
		var file bytes.Buffer
		err := Figure{Code: code, Known: indexcode.Set(0).With(1)}.Write(&file, format)
		for _, mark := range marks {
			if err != nil || !strings.Contains(file.String(), mark) {
				t.Errorf("the %s lacks %q: %v", format, mark, err)
			}
		}
	}
}

func TestTheCellHoldsEveryPoint(t *testing.T) {
	for _, name := range []string{"eisenstein-7x7", "gaussian-5x5", "sqrt5-5x11", "sqrt-7-7x11"} {
		code, _ := indexcode.Builtin(name)
		table, _ := code.Table()
		cell, basis, area := voronoiCell(code), code.Basis(), 0.0
		for i, a := range cell {
			b := cell[(i+1)%len(cell)]
			area += (a.X*b.Y - a.Y*b.X) / 2
			for j := range table.Len() {
				if p := table.Point(j); (b.X-a.X)*(p[1]-a.Y)-(b.Y-a.Y)*(p[0]-a.X) < -1e-9 {
					t.Errorf("%s: %v is outside %v", name, p, cell)
				}
			}
		}
		if want := float64(table.Len()) * math.Abs(basis[0][0]*basis[1][1]-basis[0][1]*basis[1][0]); math.Abs(area-want) > 1e-9 {
			t.Errorf("%s: the cell has area %v, want %v", name, area, want)
		}
	}
}

func TestTooManyPoints(t *testing.T) {
	code, _ := indexcode.New(indexcode.Design{Field: "x", Primes: []int64{251, 257}})
	if err := (Figure{Code: code}).Write(&bytes.Buffer{}, chart.SVG); err == nil || !strings.Contains(err.Error(), "past the limit") {
		t.Error(err)
	}
}
