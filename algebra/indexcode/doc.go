// Package indexcode builds lattice index codes: constellations that carry
// several messages in each point, so that a receiver which knows some of them
// is left with a far sparser constellation for the rest.
package indexcode
