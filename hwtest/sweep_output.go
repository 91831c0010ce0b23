package hwtest

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"

	"github.com/licast/licast/internal/chart"
)

// WriteCSV writes a row for each step and set. What was not measured is an empty cell.
func (r SweepResult) WriteCSV(w io.Writer) error {
	rows := [][]string{{
		"level_db", "esn0_db", "reported_esn0_db", "evm_percent", "clipped", "gaps", "known",
		"frames", "frames_found", "frame_errors", "symbols", "symbol_errors", "ideal_frame_loss", "ideal_symbol_error_rate",
	}}
	number := func(x *float64) string {
		if x == nil {
			return ""
		}
		return strconv.FormatFloat(*x, 'g', 5, 64)
	}
	count := func(n int64) string { return strconv.FormatInt(n, 10) }
	for _, step := range r.Steps {
		for _, set := range step.Sets {
			var loss, symbols *float64
			if set.Ideal != nil {
				loss, symbols = &set.Ideal.FrameLoss, &set.Ideal.SymbolErrorRate
			}
			rows = append(rows, []string{
				number(&step.Level), number(step.EsN0), number(step.Reported), number(step.EVM), number(&step.Clipped), count(step.Gaps),
				set.Known.String(), count(set.Frames.Of), count(int64(step.Found)), count(set.Frames.Count),
				count(set.Symbols.Of), count(set.Symbols.Count), number(loss), number(symbols),
			})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// PlotFrames saves frame loss against Es/N0, beside an ideal receiver's, as
// the SVG, PNG or PDF file that path names.
func (r SweepResult) PlotFrames(path string) error {
	figure := r.figure("frame loss", func(s SetResult) Errors { return s.Frames }, func(set int) (ideal []chart.Point) {
		if set >= len(r.thresholds) {
			return nil
		}
		thresholds := r.thresholds[set]
		ideal = []chart.Point{{X: min(*r.Steps[0].EsN0, thresholds[0]), Y: 1}, {X: thresholds[0], Y: 1}}
		for i, esN0 := range thresholds {
			ideal = append(ideal, chart.Point{X: esN0, Y: 1 - (float64(i)+0.5)/float64(len(thresholds))})
		}
		last := slices.Max(thresholds)
		return append(ideal, chart.Point{X: last}, chart.Point{X: max(last, *r.Steps[len(r.Steps)-1].EsN0)})
	})
	figure.Linear = true
	return figure.Save(path)
}

// PlotSymbols is PlotFrames for the symbol error rate before decoding.
func (r SweepResult) PlotSymbols(path string) error {
	return r.figure("symbol error rate", func(s SetResult) Errors { return s.Symbols }, func(set int) (ideal []chart.Point) {
		for _, step := range r.Steps {
			if expected := step.Sets[set].Ideal; expected != nil && expected.SymbolErrorRate > 0 {
				ideal = append(ideal, chart.Point{X: *step.EsN0, Y: expected.SymbolErrorRate})
			}
		}
		return ideal
	}).Save(path)
}

func (r SweepResult) figure(quantity string, measured func(SetResult) Errors, ideal func(set int) []chart.Point) chart.Chart {
	figure := chart.Chart{Title: r.mode + ": measured (markers) and an ideal receiver (lines)", XLabel: "Es/N0 (dB)", YLabel: quantity}
	if len(r.Steps) == 0 {
		return figure
	}
	for j, set := range r.Steps[0].Sets {
		series := chart.Series{Label: knowing(set.Known), Group: j, Style: chart.Scatter}
		for _, step := range r.Steps {
			if errors := measured(step.Sets[j]); step.EsN0 != nil {
				series.Points = append(series.Points, chart.Rate(*step.EsN0, errors.Count, errors.Of))
			}
		}
		figure.Series = append(figure.Series, series, chart.Series{Points: ideal(j), Group: j, Style: chart.Solid})
	}
	return figure
}
