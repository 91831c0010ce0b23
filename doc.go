// Package licast broadcasts several files in one radio signal. A receiver that
// already holds some of them decodes the rest at a far lower SNR, and the
// transmitter never learns who holds what.
//
// [Transmit] writes a [Broadcast] to a radio.Sink, and [Receive] reads it from
// a radio.Source. The packages under radio open devices, recordings and
// simulated channels. A [Mode] chooses the constellation and the code rate.
package licast
