//go:build !amd64 || noasm

package minsum

func (*Layers) passAssembly(Rule) bool              { return false }
func (*Graph) sumAssembly(_, _ []Vector) bool       { return false }
func (*Graph) decideAssembly(_, _, _ []Vector) bool { return false }
