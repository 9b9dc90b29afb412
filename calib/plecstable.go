package calib

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"gonum.org/v1/gonum/mat"

	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
)

const maxAxisValues = 1000

// xmlNumbers is all the numbers inside an element, however they are nested, times its scale.
type xmlNumbers []float64

// UnmarshalXML implements xml.Unmarshaler.
func (numbers *xmlNumbers) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	scale := 1.0
	for _, attribute := range start.Attr {
		if attribute.Name.Local != "scale" {
			continue
		}
		var err error
		if scale, err = xmlNumber(attribute.Value, start); err != nil {
			return err
		}
	}
	for depth := 1; depth > 0; {
		token, err := d.Token()
		if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		case xml.CharData:
			for word := range strings.FieldsSeq(string(token)) {
				value, err := xmlNumber(word, start)
				if err != nil {
					return err
				}
				*numbers = append(*numbers, scale*value)
			}
		}
	}
	return nil
}

func xmlNumber(word string, in xml.StartElement) (float64, error) {
	value := numberOr(word, math.NaN())
	if math.IsNaN(value) {
		return 0, fmt.Errorf("%.20q in %.30s is no number; write it with a decimal point, and a space before the next", word, in.Name.Local)
	}
	return value, nil
}

// grid is a table over some axes, of which the first runs fastest through the values. As in PLECS, it
// is linear between its points and beyond them.
type grid struct {
	axes   [][]float64
	values []float64
}

func newGrid(values []float64, axes ...[]float64) (grid, error) {
	size := 1
	for _, axis := range axes {
		if len(axis) == 0 || len(axis) > maxAxisValues || !slices.IsSorted(axis) && !isFalling(axis) {
			return grid{}, fmt.Errorf("each axis needs from 1 to %d rising values", maxAxisValues)
		}
		size *= len(axis)
	}
	if size != len(values) {
		return grid{}, fmt.Errorf("it has %d values, and its axes call for %d", len(values), size)
	}
	return grid{axes, values}, nil
}

func isFalling(axis []float64) bool {
	return slices.IsSortedFunc(axis, func(a, b float64) int { return cmp.Compare(b, a) })
}

// at takes a value that an axis has twice for a step, as at the knee of a curve, and there gives the upper side.
func (g grid) at(place ...float64) float64 {
	last := len(g.axes) - 1
	if last < 0 {
		return g.values[0]
	}
	count, x := len(g.axes[last]), place[last]
	// rising maps the n-th lowest value to its index.
	rising := func(n int) int {
		if g.axes[last][0] > g.axes[last][count-1] {
			return count - 1 - n
		}
		return n
	}
	axis, size := func(n int) float64 { return g.axes[last][rising(n)] }, len(g.values)/count
	layer := func(n int) float64 { return grid{g.axes[:last], g.values[rising(n)*size:][:size]}.at(place...) }
	notAbove := sort.Search(count, func(n int) bool { return axis(n) > x })
	above := min(max(notAbove, 1), count-1)
	if count == 1 || axis(above) == axis(above-1) {
		return layer(min(notAbove, count-1))
	}
	share := (x - axis(above-1)) / (axis(above) - axis(above-1))
	return layer(above-1)*(1-share) + layer(above)*share
}

// fosterOfCauer gives the Foster network with the same Zth as a ladder in which node k has Cₖ, and Rₖ
// leads on to the next node or to the case. With G the ladder's conductances, and λ, u the eigenvalues
// and eigenvectors of C^(−½)·G·C^(−½): τ = 1/λ and R = u₁²/(C₁·λ).
func fosterOfCauer(rKPerW, cJPerK []float64) (fosterR, tauS []float64, err error) {
	size := len(rKPerW)
	ladder := mat.NewSymDense(size, nil)
	for k, r := range rKPerW {
		ladder.SetSym(k, k, ladder.At(k, k)+1/(r*cJPerK[k]))
		if k+1 < size {
			ladder.SetSym(k+1, k+1, 1/(r*cJPerK[k+1]))
			ladder.SetSym(k, k+1, -1/(r*math.Sqrt(cJPerK[k]*cJPerK[k+1])))
		}
	}
	var eigen mat.EigenSym
	if !number.Finite(mat.Norm(ladder, 1)) || !eigen.Factorize(ladder, true) {
		return nil, nil, errors.New("its values are not plausible")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for k, perS := range eigen.Values(nil) {
		fosterR, tauS = append(fosterR, dsp.Round(square(vectors.At(0, k))/(cJPerK[0]*perS), 5)), append(tauS, dsp.Round(1/perS, 5))
	}
	return fosterR, tauS, nil
}
