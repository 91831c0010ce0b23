// Package sim measures symbol and frame error rates by Monte Carlo simulation.
//
// A [Link] says what is simulated: the modem's codec on an ideal channel, the
// whole modem on the loopback channel, or the paper's receiver on any
// parity-check matrix. A [Run] measures it at each Es/N0 for each set of known
// messages, and [FindThreshold] finds where it loses 1% of its frames.
//
// A frame's data and noise depend only on the seed, the Es/N0 and the frame's
// number, and a point counts the frames from the first up to the one that meets
// the stopping rule. So the counts are the same on any number of cores, after
// any interruption, and for any division into shards.
package sim
