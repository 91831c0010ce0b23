package ldpc

// The paper's experiment is over F7, so that field has SumProduct.update with
// its loops unrolled.

type beliefs7 = [7]float32

func tile7(all []float32, at int) *beliefs7 { return (*beliefs7)(all[at:]) }

// update7 needs a row of two entries or more.
func (d *SumProduct) update7(row []entry, slots []int32) {
	for i, e := range row {
		d.input7(tile7(d.inputs, i*7), e, slots[i])
	}
	last := len(row) - 1
	*tile7(d.lefts, 7) = *tile7(d.inputs, 0)
	for i := 1; i < last; i++ {
		convolve7(tile7(d.lefts, i*7+7), tile7(d.lefts, i*7), tile7(d.inputs, i*7))
	}
	d.output7(tile7(d.lefts, last*7), row[last], slots[last])
	right := tile7(d.inputs, last*7)
	for i := last - 1; i > 0; i-- {
		var sum beliefs7
		convolve7(&sum, tile7(d.lefts, i*7), right)
		d.output7(&sum, row[i], slots[i])
		convolve7(right, right, tile7(d.inputs, i*7))
	}
	d.output7(right, row[0], slots[0])
}

func (d *SumProduct) input7(input *beliefs7, e entry, skip int32) {
	c := tile7(d.channel, int(e.index)*7)
	first, end := d.first[e.index], d.first[e.index+1]
	if end-first > (safeFactors+1)*7 {
		copy(d.sum, c[:])
		d.multiply(d.sum, int(e.index), skip)
		c, end = tile7(d.sum, 0), first
	}
	p0, p1, p2, p3, p4, p5, p6 := c[0], c[1], c[2], c[3], c[4], c[5], c[6]
	for slot := first; slot < end; slot += 7 {
		if slot != skip {
			m := tile7(d.messages, int(slot))
			p0, p1, p2, p3, p4, p5, p6 = p0*m[0], p1*m[1], p2*m[2], p3*m[3], p4*m[4], p5*m[5], p6*m[6]
		}
	}
	sum := (p0 + p1) + (p2 + p3) + (p4 + p5 + p6)
	if !usable(sum) {
		fill(input[:], 1.0/7)
		return
	}
	scale, h := 1/sum, (*[7]uint8)(d.product[e.value*7:])
	for x, p := range [...]float32{p0, p1, p2, p3, p4, p5, p6} {
		input[h[x]] = p*scale + inputFloor
	}
}

func (d *SumProduct) output7(sum *beliefs7, e entry, slot int32) {
	message := tile7(d.next, int(slot))
	for x, hx := range (*[7]uint8)(d.product[(7-e.value)*7:]) {
		message[x] = sum[hx] + messageFloor
	}
}

// convolve7 may write over an operand.
func convolve7(dst, a, b *beliefs7) {
	a0, a1, a2, a3, a4, a5, a6 := a[0], a[1], a[2], a[3], a[4], a[5], a[6]
	b0, b1, b2, b3, b4, b5, b6 := b[0], b[1], b[2], b[3], b[4], b[5], b[6]
	dst[0] = a0*b0 + a1*b6 + a2*b5 + a3*b4 + a4*b3 + a5*b2 + a6*b1
	dst[1] = a0*b1 + a1*b0 + a2*b6 + a3*b5 + a4*b4 + a5*b3 + a6*b2
	dst[2] = a0*b2 + a1*b1 + a2*b0 + a3*b6 + a4*b5 + a5*b4 + a6*b3
	dst[3] = a0*b3 + a1*b2 + a2*b1 + a3*b0 + a4*b6 + a5*b5 + a6*b4
	dst[4] = a0*b4 + a1*b3 + a2*b2 + a3*b1 + a4*b0 + a5*b6 + a6*b5
	dst[5] = a0*b5 + a1*b4 + a2*b3 + a3*b2 + a4*b1 + a5*b0 + a6*b6
	dst[6] = a0*b6 + a1*b5 + a2*b4 + a3*b3 + a4*b2 + a5*b1 + a6*b0
}
