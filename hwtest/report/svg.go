package report

import (
	"bytes"
	"fmt"
	"html"
	"math"

	"github.com/licast/licast/internal/text"
)

// The figures with a row for each receiver share a frame, in SVG units.
const (
	figureWidth = 700.0
	plotLeft    = 130.0
	plotWidth   = 540.0
	labelRunes  = 16
)

// drawing is an SVG under construction. The chart package draws curves; rows of
// receivers on a time axis are drawn here.
type drawing struct{ body bytes.Buffer }

func (d *drawing) path(outline, attributes string) {
	if outline != "" {
		fmt.Fprintf(&d.body, "<path d=%q %s/>\n", outline, attributes)
	}
}

func (d *drawing) line(x1, y1, x2, y2 float64, colour string) {
	d.path(fmt.Sprintf("M%.1f %.1fL%.1f %.1f", x1, y1, x2, y2), fmt.Sprintf(`stroke=%q stroke-width="0.7"`, colour))
}

func box(x, y, width, height float64) string {
	return fmt.Sprintf("M%.1f %.1fh%.1fv%.1fh%.1fz", x, y, width, height, -width)
}

func (d *drawing) fill(outline, colour string) { d.path(outline, fmt.Sprintf("fill=%q", colour)) }

// label centres text on y. anchor is start, middle or end.
func (d *drawing) label(x, y float64, anchor string, size float64, s string) {
	fmt.Fprintf(&d.body, `<text x="%.1f" y="%.1f" text-anchor=%q font-size="%g">%s</text>`+"\n",
		x, y+0.35*size, anchor, size, html.EscapeString(text.Printable(s)))
}

// name labels a row, shortened to fit.
func (d *drawing) name(y float64, s string) {
	if runes := []rune(text.Printable(s)); len(runes) > labelRunes {
		s = string(runes[:labelRunes-1]) + "…"
	}
	d.label(plotLeft-10, y, "end", 11, s)
}

// diamond marks the delivery of a message.
func (d *drawing) diamond(x, y float64) {
	d.path(fmt.Sprintf("M%.1f %.1fl4 4-4 4-4-4z", x, y-4), `fill="#000" stroke="#fff" stroke-width="0.8"`)
}

// timeAxis draws a grid from top to an axis at bottom, which spans so many seconds.
func (d *drawing) timeAxis(top, bottom, seconds float64, title string) {
	unit, symbol := 1.0, "s"
	if seconds > 36000 {
		unit, symbol = 3600, "h"
	} else if seconds > 600 {
		unit, symbol = 60, "min"
	}
	length := seconds / unit
	step := math.Pow(10, math.Floor(math.Log10(length))-1)
	for _, factor := range []float64{2, 2.5, 2} {
		if length/step > 10 {
			step *= factor
		}
	}
	for i := 0.0; i*step <= length; i++ {
		x := plotLeft + plotWidth*i*step/length
		d.line(x, top, x, bottom, "#e4e4e4")
		d.line(x, bottom, x, bottom+4, "#000")
		d.label(x, bottom+13, "middle", 11, fmt.Sprintf("%.4g", i*step))
	}
	d.line(plotLeft, bottom, plotLeft+plotWidth, bottom, "#000")
	d.label(plotLeft+plotWidth/2, bottom+30, "middle", 12, fmt.Sprintf("%s (%s)", title, symbol))
}

func (d *drawing) finish(height float64) []byte {
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]g" height="%[2]g" viewBox="0 0 %[1]g %[2]g" `+
		`font-family="Liberation Sans, Helvetica, Arial, sans-serif">`+"\n"+
		`<rect width="%[1]g" height="%[2]g" fill="#fff"/>`+"\n%[3]s</svg>\n", figureWidth, height, d.body.Bytes())
}
