package chart

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// tail is the probability left on each side of a 95% interval.
const tail = 0.025

// Interval returns the exact (Clopper-Pearson) 95% confidence interval of a
// probability, given so many errors in so many independent trials. With no
// trials it is 0 to 1.
func Interval(errors, trials int64) (low, high float64) {
	if trials <= 0 {
		return 0, 1
	}
	errors = min(max(errors, 0), trials)
	if errors > trials/2 {
		low, high = Interval(trials-errors, trials)
		return 1 - high, 1 - low
	}
	k, n := float64(errors), float64(trials)
	if errors > 0 {
		low = betaQuantile(k, n-k+1, tail)
	}
	return low, betaQuantile(k+1, n-k, 1-tail)
}

// betaQuantile inverts the beta distribution for a up to about b. The direct
// inversion loses its digits at the counts of a long simulation, where the
// normal and gamma limits are good to five digits or more.
func betaQuantile(a, b, p float64) float64 {
	switch {
	case a > 1e5:
		mean := a / (a + b)
		return mean + mathext.NormalQuantile(p)*math.Sqrt(mean*(1-mean)/(a+b+1))
	case b > 1e7:
		return -math.Expm1(-mathext.GammaIncRegInv(a, p) / (b + (a-1)/2))
	}
	return mathext.InvRegIncBeta(a, b, p)
}

// Rate returns the point at x for so many errors in so many trials, with its
// Interval. With no trials the point is not drawn.
func Rate(x float64, errors, trials int64) Point {
	low, high := Interval(errors, trials)
	return Point{X: x, Y: float64(errors) / float64(trials), Low: low, High: high}
}

// Crossing returns the x at which a falling curve last passes down through
// level, interpolating the logarithm of y. The points must be in order of x;
// those without errors are left out. It reports false if no two points enclose
// the level.
func Crossing(points []Point, level float64) (x float64, ok bool) {
	var last Point
	for _, p := range points {
		if !(p.Y > 0) {
			continue
		}
		if last.Y >= level && p.Y < level {
			x, ok = last.X+(p.X-last.X)*math.Log(level/last.Y)/math.Log(p.Y/last.Y), true
		}
		last = p
	}
	return x, ok
}
