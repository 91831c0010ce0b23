//go:build !amd64

package convert

func vectorFrom8([]float32, []byte, byte, float32) int { return 0 }
func vectorTo8([]byte, []float32, byte, float32) int   { return 0 }
func vectorFrom16([]float32, []byte) int               { return 0 }
func vectorTo16([]byte, []float32) int                 { return 0 }
func vectorFinite([]float32) int                       { return 0 }
