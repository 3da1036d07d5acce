package vec

import "slices"

// Side is one side of a matrix: its rows or its columns.
type Side int

// Rows and Cols are the two sides. They are also the indices into a Pair.
const (
	Rows Side = iota
	Cols
)

// Sides lists the rows and then the columns, for loops over both sides.
var Sides = [2]Side{Rows, Cols}

// Other returns the opposite side.
func (s Side) Other() Side { return 1 - s }

// Pair holds one vector for the rows and one for the columns, indexed by Side.
type Pair [2][]float64

// NewPair returns vectors of zeros for n rows and m columns.
func NewPair(n, m int) Pair { return Pair{make([]float64, n), make([]float64, m)} }

// Dims returns the numbers of rows and columns.
func (p Pair) Dims() (n, m int) { return len(p[Rows]), len(p[Cols]) }

// Clone returns a deep copy.
func (p Pair) Clone() Pair { return Pair{slices.Clone(p[Rows]), slices.Clone(p[Cols])} }
