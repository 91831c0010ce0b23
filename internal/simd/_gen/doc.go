// Package gen holds the generators of the assembly kernels, a directory for each
// package. It is a module of its own so that users never depend on avo.
package gen

import _ "github.com/mmcloughlin/avo/build" // the generators' one dependency
