package table

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// merge puts all traces on the time axis of the one with most rows.
func merge(traces []trace) (*Capture, error) {
	main := slices.MaxFunc(traces, func(a, b trace) int { return len(a.timeS) - len(b.timeS) })
	capture := &Capture{TimeS: main.timeS}
	if !number.Finite(main.timeS[len(main.timeS)-1] - main.timeS[0]) {
		return nil, fmt.Errorf("the times of %s are out of all range; give the --sample-interval", quote(main.fileName))
	}
	nameApart(traces)
	for _, t := range traces {
		aligned := sameTimes(t.timeS, main.timeS)
		if !aligned && (t.timeS[0] > main.timeS[len(main.timeS)-1] || t.timeS[len(t.timeS)-1] < main.timeS[0]) {
			return nil, fmt.Errorf("%s and %s share no stretch of time, so they are not one capture; open them one by one",
				quote(t.columns[0].Name), quote(main.columns[0].Name))
		}
		for _, column := range t.columns {
			if !aligned {
				column.Values = resample(t.timeS, column.Values, main.timeS, 0)
				capture.warn("%s has other times than %s and is interpolated onto them", quote(column.Name), quote(main.columns[0].Name))
			}
			capture.Columns = append(capture.Columns, column)
		}
	}
	return capture, nil
}

// sameTimes reports whether two axes agree to a hundredth of their mean step.
func sameTimes(a, b []float64) bool {
	toleranceS := (b[len(b)-1] - b[0]) / float64(len(b)) / 100
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= toleranceS })
}

var channelInFileName = regexp.MustCompile(`(?i)CH\d|^[CF]\d`)

// channelOfFile returns the channel in a name such as tek0007CH2.isf or C2shot.trc, or "".
func channelOfFile(name string) string {
	channels := channelInFileName.FindAllString(filepath.Base(name), -1)
	if channels == nil {
		return ""
	}
	return channels[len(channels)-1]
}

// nameApart gives each column a name of its own: that of its file, or else a number after it.
func nameApart(traces []trace) {
	uses := map[string]int{}
	for _, t := range traces {
		for _, column := range t.columns {
			uses[strings.ToLower(column.Name)]++
		}
	}
	severalFiles := traces[0].fileName != traces[len(traces)-1].fileName
	taken := map[string]int{}
	for _, t := range traces {
		base := filepath.Base(t.fileName)
		stem := safetext.Short(strings.TrimSuffix(base, filepath.Ext(base)), 64)
		for n := range t.columns {
			column := &t.columns[n]
			if len(t.columns) == 1 && severalFiles {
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

// resample returns the signal at each of atS + delayS, by straight lines. It is NaN outside the
// signal and next to an empty cell, and over-range next to an over-range one.
func resample(timeS, values, atS []float64, delayS float64) []float64 {
	const snap = 1e-6 // Of a step: rounding must not cost a sample that is hit.
	result := make([]float64, len(atS))
	left := 0
	for row := range atS {
		wantedS := atS[row] + delayS
		for left+2 < len(timeS) && timeS[left+1] <= wantedS {
			left++
		}
		right := min(left+1, len(timeS)-1)
		switch share := (wantedS - timeS[left]) / (timeS[right] - timeS[left]); {
		case wantedS == timeS[left] || math.Abs(share) < snap:
			result[row] = values[left]
		case math.Abs(share-1) < snap:
			result[row] = values[right]
		case share > 0 && share < 1:
			result[row] = values[left]*(1-share) + values[right]*share
		default:
			result[row] = math.NaN()
		}
	}
	return result
}
