package report

import (
	"bytes"
	_ "embed"
	"encoding/csv"
	"errors"
	"fmt"
	"html/template"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/licast/licast/hwtest/trial/rxlog"
	"github.com/licast/licast/internal/atomicfile"
	"github.com/licast/licast/internal/text"
)

//go:embed page.html
var pageSource string

// page is what the template shows.
type page struct {
	Title     string
	Facts     [][2]string
	Simulated string // which logs are not of a real channel, if any
	Warnings  []string

	Receivers, Gains, Deliveries, Sessions table
	Loss                                   []figure
	Timeline, Delivery                     *figure
}

type table struct {
	Rows  [][]string
	Names int // how many columns, from the first, hold words rather than numbers
}

type figure struct {
	Mode string
	SVG  template.HTML
}

// Save writes the page to path. For report.html, the tables and figures go
// beside it as report-NAME.csv and report-NAME.svg. It returns the paths written.
func (r *Report) Save(path string) ([]string, error) {
	if r.records == 0 {
		return nil, errors.New("the logs hold no records")
	}
	out := &folder{stem: strings.TrimSuffix(path, filepath.Ext(path))}
	summary := r.Summary()
	p := r.describe()
	p.Facts = append(summary.headlines(), p.Facts...)
	p.Receivers, p.Gains = table{summary.ReceiverTable(), 2}, table{summary.GainTable(), 2}
	p.Deliveries, p.Sessions = table{summary.deliveryTable(), 2}, table{r.sessionTable(), 2}
	out.csv("receivers", summary.receiverCSV())
	out.csv("loss", r.lossCSV())
	out.csv("gain", summary.gainCSV())
	out.csv("delivery", summary.deliveryCSV())
	for curves := r.sortedCurves(); len(curves) > 0; {
		if len(p.Loss) == maxFigures {
			p.Warnings = append(p.Warnings, fmt.Sprintf("Only the first %d modes are drawn; the tables have all.", maxFigures))
			break
		}
		mode, count := curves[0].mode, 1
		for count < len(curves) && curves[count].mode == mode {
			count++
		}
		svg, err := r.lossFigure(curves[:count])
		out.err = errors.Join(out.err, err)
		p.Loss = append(p.Loss, figure{mode, out.svg(fmt.Sprintf("loss-%d", len(p.Loss)+1), svg)})
		curves = curves[count:]
	}
	if t := newTimeline(r.receivers()); t != nil {
		out.csv("timeline", t.csv())
		p.Timeline = &figure{SVG: out.svg("timeline", r.timelineFigure(t))}
	}
	if len(p.Deliveries.Rows) > 1 {
		p.Delivery = &figure{SVG: out.svg("delivery", deliveryFigure(summary.Receivers))}
	}
	out.write(path, func(w io.Writer) error {
		return template.Must(template.New("").Funcs(template.FuncMap{"plain": text.Printable}).Parse(pageSource)).Execute(w, p)
	})
	return out.paths, out.err
}

// folder writes a report's files, and stops at the first failure.
type folder struct {
	stem  string
	paths []string
	err   error
}

func (f *folder) write(path string, fill func(io.Writer) error) {
	if f.err == nil {
		if f.err = atomicfile.Write(path, fill); f.err == nil {
			f.paths = append(f.paths, path)
		}
	}
}

func (f *folder) csv(name string, rows [][]string) {
	f.write(f.stem+"-"+name+".csv", func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) })
}

// svg saves a figure and returns it for the page. Its text is already escaped.
func (f *folder) svg(name string, svg []byte) template.HTML {
	f.write(f.stem+"-"+name+".svg", func(w io.Writer) error {
		_, err := w.Write(svg)
		return err
	})
	return template.HTML(svg[max(bytes.Index(svg, []byte("<svg")), 0):])
}

// headlines are the trial's results in a line each. One without data is empty.
func (s Summary) headlines() [][2]string {
	var told, complete int
	var longest float64
	for _, rx := range s.Receivers {
		if len(rx.Files) > 0 {
			told++
		}
		if rx.Delivered != nil {
			complete, longest = complete+1, max(longest, *rx.Delivered)
		}
	}
	var delivery string
	if told > 0 {
		delivery = fmt.Sprintf("%d of %s had every file", complete, text.Count(len(s.Receivers), "receiver"))
	}
	if longest > 0 {
		delivery += ", the slowest after " + span(longest)
	}
	var gains []float64
	for _, g := range s.Gains {
		if g.Measured.Value != nil {
			gains = append(gains, *g.Measured.Value)
		}
	}
	var gain string
	if gains != nil {
		ends := []string{fmt.Sprintf("%.1f", slices.Min(gains)), fmt.Sprintf("%.1f", slices.Max(gains))}
		gain = strings.Join(slices.Compact(ends), " to ") + " dB from side information"
	}
	return [][2]string{{"Delivery", delivery}, {"Gain", gain}}
}

// describe fills in the head of the page.
func (r *Report) describe() page {
	var first, last time.Time
	var counts rxlog.Counts
	trials, signals, releases := map[string]bool{}, map[string]bool{}, map[string]bool{}
	var simulated, replayed int
	for _, s := range r.sessions {
		if first.IsZero() {
			first = s.first
		}
		first, last, counts = earlier(first, s.first), later(last, s.last), counts.Plus(s.counts)
		trials[s.start.Trial], releases[s.start.Release] = true, true
		if s.start.SymbolRate > 0 {
			signal := s.start.SymbolRate.String() + " symbols/s"
			if s.start.Frequency > 0 {
				signal += fmt.Sprintf(" at %g MHz", float64(s.start.Frequency)/1e6)
			}
			signals[signal] = true
		}
		if s.start.Replay {
			replayed++
		} else if s.start.Simulated {
			simulated++
		}
	}
	list := func(set map[string]bool) string {
		delete(set, "")
		return strings.Join(slices.Sorted(maps.Keys(set)), "; ")
	}
	p := page{Title: "Trial report", Warnings: r.Warnings(), Facts: [][2]string{
		{"Start", first.Format(time.DateTime) + " UTC"},
		{"Length", span(last.Sub(first).Seconds())},
		{"Signal", list(signals)},
		{"Frames found", fmt.Sprintf("%d, by %s", counts.OK+counts.Bad+counts.Held+counts.Shed, text.Count(len(r.receivers()), "receiver"))},
		{"licast", list(releases)},
	}}
	if names := list(trials); names != "" {
		p.Title += ": " + names
	}
	switch {
	case simulated == len(r.sessions):
		p.Simulated = "A rehearsal: every channel was simulated."
	case replayed == len(r.sessions):
		p.Simulated = "A replay: a recording was decoded under each S, with simulated noise added in steps."
	case simulated+replayed > 0:
		p.Simulated = fmt.Sprintf("Of these %d runs, %d are rehearsals and %d are replays with added noise. The curves pool them all.",
			len(r.sessions), simulated, replayed)
	}
	return p
}
