package snapshot

// Measured is the converter's measurements, laid out for reading.
type Measured struct {
	Stretch string // such as "over the last second"
	Legs    []int
	// Rows each have a title, and then a cell for each of Legs, or one for the whole converter.
	Rows, ConverterRows [][]string
	Notes, Omitted      []string
	// Harmonics holds, by leg, the RMS of each order from the fundamental on.
	Harmonics map[int][]float64
}
