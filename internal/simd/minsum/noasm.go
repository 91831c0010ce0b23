//go:build !(amd64 || arm64) || noasm

package minsum

func (*Layers) passAssembly(_ Rule, _, _ int) bool  { return false }
func (*Graph) sumAssembly(_, _ []Vector) bool       { return false }
func (*Graph) decideAssembly(_, _, _ []Vector) bool { return false }
