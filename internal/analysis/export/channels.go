package export

import (
	"strconv"
	"strings"

	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// channelDigits give a 16-bit code times its scale, and what a firmware printed, as they came.
const channelDigits = 10

// ChannelHeader is the first line of an export of channels.
func ChannelHeader(names []string) string {
	header := "t_s"
	for _, name := range names {
		header += "," + cell(name)
	}
	return header + "\n"
}

// cell makes one cell of any text, such as a name from a board file.
func cell(text string) string {
	if text = safetext.Cell(text); strings.ContainsAny(text, `,;"`) {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

// Channels adds a row under ChannelHeader, with NaN for a channel that was not sampled then. It is
// ordered by atS, and shows ownS. Rows that start with the same channel must come in order.
func (w *Writer) Channels(first int, atS, ownS float64, values []float64) {
	w.legs = append(w.legs, make([]queue, max(0, first+1-len(w.legs)))...)
	text := appendNumber(w.legs[first].text, ownS, timeDigits)
	for _, value := range values {
		text = append(text, ',')
		if number.Finite(value) {
			text = strconv.AppendFloat(text, value+0, 'g', channelDigits, 64)
		}
	}
	w.end(first, atS, text)
}
