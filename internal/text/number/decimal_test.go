package number

import (
	"strconv"
	"strings"
	"testing"
)

func FuzzDecimalAgreesWithStrconv(f *testing.F) {
	for _, text := range []string{"0.1", "-12.5e-3", "1e999", "123456789012345678", "0.000000000000000000000012345", "5.", ".5", "1e"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, isNumber := Decimal(text, '.')
		want, _ := strconv.ParseFloat(strings.ReplaceAll(text, " ", ""), 64)
		const exactDigits = 19
		if isNumber && got != want && (len(text) <= exactDigits || !(got/want > 1-1e-15 && got/want < 1+1e-15)) {
			t.Errorf("%q gives %v, want %v", text, got, want)
		}
	})
}
