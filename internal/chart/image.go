package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	margin = 0.3 * vg.Centimeter
	pngDPI = 120
)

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

// Render writes an image of a white page, on which paint draws inside a margin.
func Render(w io.Writer, format Format, width, height vg.Length, paint func(draw.Canvas)) error {
	var canvas vg.CanvasWriterTo
	switch format {
	case SVG:
		canvas = svgCanvas{vgsvg.New(width, height)}
	case PNG:
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(pngDPI))}
	case PDF:
		canvas = vgpdf.New(width, height)
	default:
		return fmt.Errorf("unknown plot format %q: use svg, png or pdf", format)
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())
	paint(draw.Crop(page, margin, -margin, margin, -margin))
	_, err := canvas.WriteTo(w)
	return err
}

// An svgCanvas names fonts of the same widths as Liberation Sans, which macOS
// and Windows lack.
type svgCanvas struct{ *vgsvg.Canvas }

func (c svgCanvas) WriteTo(w io.Writer) (int64, error) {
	const style = `style="font-family:Liberation Sans`
	var image bytes.Buffer
	if _, err := c.Canvas.WriteTo(&image); err != nil {
		return 0, err
	}
	n, err := io.WriteString(w, strings.ReplaceAll(image.String(), style, style+",Arial,Helvetica,sans-serif"))
	return int64(n), err
}
