package table

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gatescope/internal/source/series"
	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// merge puts all traces on the time axis of the one with most rows.
func merge(traces []trace) (*Capture, error) {
	main := slices.MaxFunc(traces, func(a, b trace) int { return a.TimeS.Len() - b.TimeS.Len() })
	longest := slices.IndexFunc(traces, func(t trace) bool { return t.TimeS.Len() == main.TimeS.Len() })
	capture := traces[0].Capture
	capture.TimeS, capture.Columns, capture.RowsByLeg = main.TimeS, nil, capture.RowsByLeg && len(traces) == 1
	if !number.Finite(main.TimeS.Last() - main.TimeS.At(0)) {
		return nil, fmt.Errorf("the times of %s are out of all range; give the --sample-interval", quote(main.fileName))
	}
	nameApart(traces)
	for at, t := range traces {
		aligned := at == longest || sameTimes(t.TimeS, main.TimeS)
		if !aligned && (t.TimeS.At(0) > main.TimeS.Last() || t.TimeS.Last() < main.TimeS.At(0)) {
			return nil, fmt.Errorf("%s and %s share no stretch of time, so they are not one capture; open them one by one",
				quote(t.Columns[0].Name), quote(main.Columns[0].Name))
		}
		for _, column := range t.Columns {
			if !aligned {
				column.Values = capture.resample(t.TimeS, column.Values, 0)
				capture.warn("%s has other times than %s and is interpolated onto them", quote(column.Name), quote(main.Columns[0].Name))
			}
			capture.Columns = append(capture.Columns, column)
		}
	}
	return &capture, nil
}

// sameTimes reports whether two axes agree to a hundredth of their mean step.
func sameTimes(a, b series.Series) bool {
	if a.Len() != b.Len() {
		return false
	}
	toleranceS, other := (b.Last()-b.At(0))/float64(b.Len())/100, b.Cursor()
	for row, timeS := range a.All() {
		if !(math.Abs(timeS-other.At(row)) <= toleranceS) {
			return false
		}
	}
	return true
}

var channelInFileName = lazyregexp.New(`(?i)CH\d|^[CF]\d`)

// channelOfFile returns the channel in a name such as tek0007CH2.isf or C2shot.trc, or "".
func channelOfFile(name string) string {
	channels := channelInFileName().FindAllString(filepath.Base(name), -1)
	if channels == nil {
		return ""
	}
	return channels[len(channels)-1]
}

// nameApart gives each column a name of its own: that of its file, or else a number after it.
func nameApart(traces []trace) {
	uses := map[string]int{}
	for _, t := range traces {
		for _, column := range t.Columns {
			uses[strings.ToLower(column.Name)]++
		}
	}
	severalFiles := traces[0].fileName != traces[len(traces)-1].fileName
	taken := map[string]int{}
	for _, t := range traces {
		base := filepath.Base(t.fileName)
		stem := safetext.Short(strings.TrimSuffix(base, filepath.Ext(base)), 64)
		for n := range t.Columns {
			column := &t.Columns[n]
			if len(t.Columns) == 1 && severalFiles {
				column.aliases = slices.Concat(column.aliases, []string{base, stem, channelOfFile(base)})
				if uses[strings.ToLower(column.Name)] > 1 {
					column.Name = stem
				}
			}
			key := strings.ToLower(column.Name)
			if taken[key]++; taken[key] > 1 {
				column.Name = fmt.Sprintf("%s#%d", column.Name, taken[key])
			}
		}
	}
}

// resample returns a signal at each of the capture's times + delayS, by straight lines. It is NaN outside the
// signal and next to an empty cell, and over-range next to an over-range one.
func (c *Capture) resample(ownTimeS, signal series.Series, delayS float64) series.Series {
	const snap = 1e-6 // Of a step: rounding must not cost a sample that is hit.
	result, timeS, values := c.store.NewWriter(), ownTimeS.Cursor(), signal.Cursor()
	left := 0
	for _, atS := range c.TimeS.All() {
		wantedS := atS + delayS
		for left+2 < signal.Len() && timeS.At(left+1) <= wantedS {
			left++
		}
		right := min(left+1, signal.Len()-1)
		switch share := (wantedS - timeS.At(left)) / (timeS.At(right) - timeS.At(left)); {
		case wantedS == timeS.At(left) || math.Abs(share) < snap:
			result.Add(values.At(left))
		case math.Abs(share-1) < snap:
			result.Add(values.At(right))
		case share > 0 && share < 1:
			result.Add(values.At(left)*(1-share) + values.At(right)*share)
		default:
			result.Add(math.NaN())
		}
	}
	return result.Series()
}
