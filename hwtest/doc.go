// Package hwtest holds the bench procedures: [Check] that radios and this
// machine keep up, [Calibrate] one radio against another, and [Sweep] the
// transmit level to measure error rates.
//
// They see only a radio.Source and a radio.Sink, so the same code runs on a
// simulated channel, on the HackRF stand-in and on real radios. Its
// subpackages measure in other ways: by simulation and in field trials.
package hwtest
