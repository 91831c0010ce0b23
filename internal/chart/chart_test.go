package chart

import (
	"bytes"
	"encoding/xml"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func waterfall() Chart {
	return Chart{
		Title: "Two receivers", XLabel: "Es/N0 (dB)", YLabel: "frame loss",
		Series: []Series{
			{Label: "nothing known", Points: []Point{Rate(9, 50, 50), Rate(9.5, 50, 160), Rate(10, 4, 1000), Rate(10.5, 0, 1000)}},
			{Label: "message 1 known", Group: 1, Points: []Point{Rate(3, 50, 51), Rate(3.5, 50, 400), Rate(4, 1, 1000)}},
			{Label: "expected", Group: 1, Style: Dashed, Points: []Point{{X: 3, Y: 1}, {X: 3.6, Y: 0.1}, {X: 4.6, Y: 1e-9}}},
		},
		Marks: []Mark{{Label: "Shannon limit", At: 2.16, Group: 1, Style: Dotted}, {Label: "1%", At: 0.01, Horizontal: true, Group: -1}},
	}
}

func TestSaveChoosesFormatByName(t *testing.T) {
	for name, magic := range map[string]string{"a.svg": "<?xml", "a.PNG": "\x89PNG", "a.pdf": "%PDF"} {
		path := filepath.Join(t.TempDir(), name)
		if err := waterfall().Save(path); err != nil {
			t.Fatal(err)
		}
		if data, _ := os.ReadFile(path); !bytes.HasPrefix(data, []byte(magic)) {
			t.Errorf("%s does not start with %q", name, magic)
		}
	}
	if err := waterfall().Save(filepath.Join(t.TempDir(), "a.gif")); err == nil {
		t.Error("a.gif was accepted")
	}
}

// svgText returns the words of an SVG chart, which must be well-formed XML
// with finite coordinates.
func svgText(t rapid.TB, c Chart) string {
	var image bytes.Buffer
	if err := c.Write(&image, SVG); err != nil {
		t.Fatal(err)
	}
	if s := image.String(); strings.Contains(s, "NaN") || strings.Contains(s, "Inf") {
		t.Fatal("a coordinate is not finite")
	}
	var words strings.Builder
	for decoder := xml.NewDecoder(&image); ; {
		token, err := decoder.Token()
		if err == io.EOF {
			return words.String()
		} else if err != nil {
			t.Fatal(err)
		}
		if data, ok := token.(xml.CharData); ok {
			words.Write(data)
		}
	}
}

func TestSVGTextHasFallbackFonts(t *testing.T) {
	var image strings.Builder
	if err := waterfall().Write(&image, SVG); err != nil {
		t.Fatal(err)
	}
	if texts, safe := strings.Count(image.String(), "<text"), strings.Count(image.String(), ",sans-serif;"); safe != texts || texts == 0 {
		t.Errorf("%d of %d texts have a fallback font", safe, texts)
	}
}

func TestLabelsStayText(t *testing.T) {
	c := waterfall()
	c.Series[0].Label = "<b>roof</b>\x1b& $x"
	words := svgText(t, c)
	for _, want := range []string{"<b>roof</b> & $x", "Shannon limit", "no errors seen"} {
		if !strings.Contains(words, want) {
			t.Errorf("the chart lacks %q", want)
		}
	}
}

func TestAnyDataCanBeDrawn(t *testing.T) {
	value := rapid.SampledFrom([]float64{0, 1, -3, 1e-300, 1e-4, 0.5, 1e9, math.NaN(), math.Inf(1)})
	point := rapid.Custom(func(t *rapid.T) Point {
		return Point{value.Draw(t, "x"), value.Draw(t, "y"), value.Draw(t, "low"), value.Draw(t, "high")}
	})
	rapid.Check(t, func(t *rapid.T) {
		svgText(t, Chart{
			Linear: rapid.Bool().Draw(t, "linear"),
			Series: []Series{{Points: rapid.SliceOfN(point, 0, 3).Draw(t, "points"), Style: Style(rapid.IntRange(0, 4).Draw(t, "style"))}},
			Marks:  []Mark{{At: value.Draw(t, "at"), Horizontal: rapid.Bool().Draw(t, "horizontal")}},
		})
	})
}

// atMost sums the binomial distribution term by term.
func atMost(k, n int64, p float64) (sum float64) {
	logTerm := float64(n) * math.Log1p(-p)
	for i := range k + 1 {
		sum += math.Exp(logTerm)
		logTerm += math.Log(float64(n-i) / float64(i+1) * p / (1 - p))
	}
	return sum
}

func TestIntervalLeavesTheStatedTails(t *testing.T) {
	for _, c := range [][2]int64{{0, 1}, {1, 1}, {0, 300}, {5, 20}, {19, 20}, {100, 9e6}, {0, 1e12}, {100, 1e12}, {9e4, 2e7}, {2e5, 1e6}} {
		k, n := c[0], c[1]
		low, high := Interval(k, n)
		if k == 0 && low != 0 || k > 0 && !(math.Abs(1-atMost(k-1, n, low)-tail) < 3e-4) {
			t.Errorf("%d of %d: wrong lower bound %g", k, n, low)
		}
		if k == n && high != 1 || k < n && !(math.Abs(atMost(k, n, high)-tail) < 3e-4) {
			t.Errorf("%d of %d: wrong upper bound %g", k, n, high)
		}
	}
}

func TestCrossing(t *testing.T) {
	points := []Point{{X: 1, Y: 1}, {X: 2, Y: 0.1}, {X: 3, Y: 0.001}, {X: 4}}
	if x, ok := Crossing(points, 0.01); !ok || math.Abs(x-2.5) > 1e-12 {
		t.Errorf("crossing of 0.01 = %g, %v; want 2.5", x, ok)
	}
	if x, ok := Crossing(points, 1e-4); ok {
		t.Errorf("found a crossing at %g below the last error", x)
	}
}
