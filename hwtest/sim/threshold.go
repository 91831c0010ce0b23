package sim

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/licast/licast/algebra/indexcode"
	"github.com/licast/licast/internal/chart"
)

const thresholdLoss = 0.01

// A Threshold is the Es/N0 at which a receiver loses 1% of its frames.
type Threshold struct {
	EsN0        float64 // dB
	Uncertainty float64 // dB either way: the fit's 95% interval
	Shannon     float64 // the limit for the unknown messages' rate, in dB
	Frames      int64   // simulated in all
}

// FindThreshold measures a threshold with few frames, on one goroutine. It fits
// a waterfall to all frames so far and sends the next where they tell most: first
// at half loss, which brackets it, then further down its slope. Last, so many
// frames at the fitted 1% point must confirm it. If they lose too many, the
// waterfall has a tail, and the search goes on with only the frames from there up.
// It fails if ten times as many frames in all confirm no threshold.
func FindThreshold(ctx context.Context, l Link, known indexcode.Set, seed uint64, confirm int64) (Threshold, error) {
	rig, err := newRig(l)
	if err != nil {
		return Threshold{}, err
	}
	if err := l.checkKnown(known); err != nil {
		return Threshold{}, err
	}
	trial, shannon := rig.newTrial(), limiter{link: l, rates: rig.rates}.shannon(known)
	t, err := search(shannon, confirm, func(esN0 float64, first int64) (p probe, err error) {
		for p.esN0 = esN0; p.frames < waveformBurst && err == nil; p.frames += l.burstFrames() {
			var faults []fault
			if err = ctx.Err(); err == nil {
				faults, err = trial.run(burst{condition{known, esN0}, seed, first + p.frames})
			}
			p.lost += int64(len(faults))
		}
		return p, err
	})
	t.Shannon = hundredths(shannon)
	return t, err
}

// A probe is some frames at one Es/N0.
type probe struct {
	esN0         float64
	frames, lost int64
}

// search finds a threshold above lowest. send numbers its frames from first.
func search(lowest float64, confirm int64, send func(esN0 float64, first int64) (probe, error)) (Threshold, error) {
	const (
		bracketed = 0.35 // dB of uncertainty
		precise   = 0.06
		slopeLoss = 0.15
	)
	confirm = max(confirm, 1)
	var (
		frames, fitted int64 // in all, and since the fit began
		check          probe // the confirmation so far
	)
	fit := newFit(lowest)
	for frames < 10*max(confirm, 100) {
		esN0, uncertainty := fit.threshold()
		confirming := check.frames > 0 || uncertainty <= precise || fitted >= max(confirm, 100)
		switch {
		case check.frames >= confirm:
			return Threshold{EsN0: hundredths(esN0), Uncertainty: math.Ceil(100*uncertainty) / 100, Frames: frames}, nil
		case check.frames > 0:
			esN0 = check.esN0
		case confirming:
		case uncertainty > bracketed:
			esN0 = fit.level(0.5)
		default:
			esN0 = fit.level(slopeLoss)
		}
		p, err := send(hundredths(max(esN0, lowest)), frames)
		if err != nil {
			return Threshold{}, err
		}
		fit.add(p)
		if frames, fitted = frames+p.frames, fitted+p.frames; !confirming {
			continue
		}
		check = probe{p.esN0, check.frames + p.frames, check.lost + p.lost}
		if least, _ := chart.Interval(check.lost, check.frames); least > thresholdLoss {
			lowest, fit = check.esN0+0.1, newFit(check.esN0)
			fit.add(check)
			check, fitted = probe{}, 0
		}
	}
	return Threshold{}, fmt.Errorf("%d frames found no Es/N0 that loses as few as 1%% of them", frames)
}

// A waterfall is a loss that falls like the tail of a normal distribution in dB.
type waterfall struct {
	threshold, deviation float64
	logLikelihood        float64
}

// at returns the Es/N0 at which the waterfall has that loss.
func (w waterfall) at(loss float64) float64 {
	return w.threshold + math.Sqrt2*w.deviation*(math.Erfcinv(2*loss)-math.Erfcinv(2*thresholdLoss))
}

// A fit is a grid of waterfalls, without those that the frames have ruled out.
type fit []waterfall

func newFit(lowest float64) *fit {
	const span, step = 40, 0.01 // dB
	var f fit
	for above := 0.0; above < span; above += step {
		for deviation := 0.02; deviation < 3; deviation *= 1.25 {
			// Most thresholds are near the limit, so the search starts there.
			f = append(f, waterfall{lowest + above, deviation, -above / 5})
		}
	}
	return &f
}

func (f *fit) add(p probe) {
	const (
		stray    = 1e-3 // the share of frames that may defy any waterfall
		ruledOut = 40   // nats below the best
	)
	offset, best := math.Erfcinv(2*thresholdLoss), math.Inf(-1)
	for i, w := range *f {
		loss := stray + (1-2*stray)*math.Erfc(offset+(p.esN0-w.threshold)/(math.Sqrt2*w.deviation))/2
		(*f)[i].logLikelihood += float64(p.lost)*math.Log(loss) + float64(p.frames-p.lost)*math.Log1p(-loss)
		best = max(best, (*f)[i].logLikelihood)
	}
	for i := range *f {
		(*f)[i].logLikelihood -= best
	}
	*f = slices.DeleteFunc(*f, func(w waterfall) bool { return w.logLikelihood < -ruledOut })
}

// quantiles returns those of the Es/N0 that has a loss.
func (f *fit) quantiles(loss float64, shares ...float64) []float64 {
	levels, weights := make([]float64, len(*f)), make([]float64, len(*f))
	for i, w := range *f {
		levels[i], weights[i] = w.at(loss), math.Exp(w.logLikelihood)
	}
	stat.SortWeighted(levels, weights)
	quantiles := make([]float64, len(shares))
	for i, share := range shares {
		quantiles[i] = stat.Quantile(share, stat.Empirical, levels, weights)
	}
	return quantiles
}

func (f *fit) level(loss float64) float64 { return f.quantiles(loss, 0.5)[0] }

func (f *fit) threshold() (esN0, uncertainty float64) {
	q := f.quantiles(thresholdLoss, 0.025, 0.5, 0.975)
	return q[1], max(q[1]-q[0], q[2]-q[1])
}
