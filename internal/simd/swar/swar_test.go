package swar

import "testing"

func TestEveryPairOfBytes(t *testing.T) {
	for a := range uint64(256) {
		for b := range uint64(256) {
			// Neighbouring bytes hold the operands swapped, to show up any carry.
			x, y := (a|b<<8)*0x0001000100010001, (b|a<<8)*0x0001000100010001
			if Add(x, y) != min(a+b, 255)*Ones || Min(x, y) != min(a, b)*Ones {
				t.Fatalf("wrong on %d and %d", a, b)
			}
			if a < 128 && Min7(a*Ones, b*Ones) != min(a, b)*Ones {
				t.Fatalf("Min7 is wrong on %d and %d", a, b)
			}
		}
	}
}
