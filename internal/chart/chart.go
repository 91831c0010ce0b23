// Package chart draws error-rate curves with confidence intervals and
// reference lines, as SVG, PNG or PDF, and computes those intervals.
package chart

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/licast/licast/internal/atomicfile"
)

// A Point is a value Y at X. If High > Low, they are drawn as its interval. On
// a logarithmic axis a point with Y = 0 is drawn as an arrowhead at High. A
// point whose X or Y is not finite is left out.
type Point struct{ X, Y, Low, High float64 }

// A Style tells lines of one colour apart.
type Style int

// The styles. Only Measured and Scatter series show markers and intervals.
const (
	Measured Style = iota // markers joined by a line
	Scatter               // markers alone
	Solid
	Dashed
	Dotted
)

// A Series is one curve. Series and marks of one Group share a colour and a
// marker. One without a label has no entry in the legend.
type Series struct {
	Label  string
	Points []Point
	Group  int
	Style  Style
}

// A Mark is a reference line across the whole chart: upright at x = At, or
// flat at y = At if Horizontal. A negative Group is grey.
type Mark struct {
	Label      string
	At         float64
	Horizontal bool
	Group      int
	Style      Style
}

// A Chart is a figure with its legend underneath, where it hides no data.
type Chart struct {
	Title, XLabel, YLabel string
	// Linear selects a linear y axis instead of a logarithmic one.
	Linear bool
	// Floor, if positive, is the lowest value of a logarithmic axis. Otherwise
	// the axis reaches the lowest measured value, and lines below it are cut.
	Floor  float64
	Series []Series
	Marks  []Mark
}

// A Format is a kind of image file, named by its extension.
type Format string

// The formats that a chart can be written in.
const (
	SVG Format = "svg"
	PNG Format = "png"
	PDF Format = "pdf"
)

// FormatOf returns the format that a file's name asks for. Call it before long
// work whose result is to be saved there.
func FormatOf(path string) (Format, error) {
	switch f := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))); f {
	case SVG, PNG, PDF:
		return f, nil
	}
	return "", fmt.Errorf("plot file %q must end in .svg, .png or .pdf", path)
}

// Save writes the chart to a file, in the format that its name asks for.
func (c Chart) Save(path string) error {
	format, err := FormatOf(path)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return c.Write(w, format) })
}

const (
	width      = 17 * vg.Centimeter
	plotHeight = 10.5 * vg.Centimeter
	margin     = 0.3 * vg.Centimeter
	pngDPI     = 120
)

// Write writes the chart to w. A chart without data shows empty axes.
func (c Chart) Write(w io.Writer, format Format) error {
	p, legend := c.layout()
	height := plotHeight + legend.height()
	var canvas vg.CanvasWriterTo
	switch format {
	case SVG:
		canvas = vgsvg.New(width, height)
	case PNG:
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(pngDPI))}
	case PDF:
		canvas = vgpdf.New(width, height)
	default:
		return fmt.Errorf("unknown plot format %q: use svg, png or pdf", format)
	}
	page := draw.New(canvas)
	page.SetColor(p.BackgroundColor)
	page.Fill(page.Rectangle.Path())
	page = draw.Crop(page, margin, -margin, margin, -margin)
	axes := draw.Crop(page, 0, 0, legend.height(), 0)
	p.Draw(axes)
	label := p.Y.Label.TextStyle
	label.Rotation, label.YAlign = math.Pi/2, draw.YTop
	page.FillText(label, vg.Point{X: page.Min.X, Y: axes.Center().Y}, caption(c.YLabel, 55))
	legend.draw(page)
	_, err := canvas.WriteTo(w)
	return err
}
