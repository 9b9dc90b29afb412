package waveform

import (
	"bufio"
	"bytes"
	"errors"
	"strconv"
	"strings"

	"gatescope/internal/source/series"
	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
)

// An .isf file is an oscilloscope's answer to WAVFRM?, once for each channel: settings as text, then a curve.
var (
	isfStart   = lazyregexp.New(`^\s*:?WFM(?:P|O)[A-Z]*:`)
	isfCurve   = lazyregexp.New(`:CURVE? +`)
	isfSetting = lazyregexp.New(`([A-Z_]+) +("[^"]*"|[^;]*);`)
	// isfKeys are the short forms, with which the long ones start.
	isfKeys  = []string{"BYT_N", "BYT_O", "BN_F", "NR_P", "WFI", "PT_F", "PT_O", "XIN", "XZE", "XUN", "YMU", "YZE", "YOF", "YUN"}
	isfKinds = map[string]number.Kind{"RI": number.Signed, "RP": number.Unsigned, "FP": number.Float}
)

func isTekISF(head []byte) bool { return isfStart().Match(head) }

type isfSettings map[string]string

func (s isfSettings) number(key string) float64 {
	value, _ := strconv.ParseFloat(s[key], 64) // A missing scale is 0, which is refused.
	return value
}

func (f *File) readTekISF() error {
	for at := int64(0); ; {
		head := f.data.peek(at, HeadBytes)
		if !isfStart().Match(head) {
			return nil
		}
		curve := isfCurve().FindIndex(head)
		if curve == nil {
			return errCut
		}
		settings := isfSettings{}
		for _, parts := range isfSetting().FindAllStringSubmatch(string(head[:curve[0]])+";", -1) {
			for _, key := range isfKeys {
				if strings.HasPrefix(parts[1], key) {
					settings[key] = strings.Trim(parts[2], "\" \r\n")
				}
			}
		}
		end, err := f.readISFCurve(settings, at+int64(curve[1]))
		if err != nil {
			return err
		}
		at = f.data.skip(end, ";\r\n")
	}
}

// readISFCurve uses value = YZERO + YMULT·(code − YOFF) and time = XZERO + XINCR·(index − PT_OFF).
func (f *File) readISFCurve(settings isfSettings, at int64) (end int64, err error) {
	kind, known := isfKinds[settings["BN_F"]]
	c := converter{Coding: number.Coding{Kind: kind, Bytes: int(settings.number("BYT_N")), Big: settings["BYT_O"] != "LSB"}, gain: settings.number("YMU")}
	c.offset = settings.number("YZE") - c.gain*settings.number("YOF")
	if !known || !c.IsValid() {
		return 0, damaged("size of a sample")
	}
	if !isSeconds(settings["XUN"]) {
		return 0, notRead("a spectrum")
	}
	var codes series.Series
	if bytes.Equal(f.data.peek(at, 1), []byte("#")) {
		codes, end, err = f.isfBlock(c.Coding, at)
	} else {
		codes, end, err = f.isfText(int64(min(settings.number("NR_P"), MaxBytes)), at)
	}
	if err != nil {
		return 0, err
	}
	if strings.HasPrefix(settings["PT_F"], "ENV") {
		f.warn("the samples are pairs of a minimum and a maximum (peak detect or envelope), so the signal zigzags between them")
	} else if float64(codes.Len()) < settings.number("NR_P") {
		return 0, errCut
	}
	name, _, _ := strings.Cut(settings["WFI"], ",")
	s := Signal{Name: strings.ToUpper(name), Unit: settings["YUN"], Values: codes}
	if strings.EqualFold(s.Unit, "State") { // A digital channel uses the ends of its range.
		s.Unit, c.Kind = "", number.Float
	}
	if err := c.convert(&s); err != nil {
		return 0, err
	}
	intervalS := settings.number("XIN")
	return end, f.add(Clock{StartS: settings.number("XZE") - intervalS*settings.number("PT_O"), IntervalS: intervalS}, s)
}

// isfText reads codes that are written out, with commas between them.
func (f *File) isfText(statedRows, at int64) (codes series.Series, end int64, err error) {
	const longestWord = 1024
	if err := f.fits(1, min(statedRows, f.data.mostFrom(at)/2)); err != nil {
		return codes, 0, err
	}
	text, w := bufio.NewReader(f.data.from(at)), f.data.store.NewWriter()
	var word []byte
	for end = at; ; end++ {
		b, err := text.ReadByte()
		if err != nil {
			return codes, 0, errCut // Its last number may lack digits.
		}
		if strings.IndexByte("0123456789-+.eE ", b) >= 0 && len(word) < longestWord {
			word = append(word, b)
			continue
		}
		code, err := strconv.ParseFloat(string(bytes.TrimSpace(word)), 64)
		if err != nil || len(word) == longestWord {
			return codes, 0, errors.New("has a sample that is no number; copy or save it again")
		}
		w.Add(code)
		if word = word[:0]; b != ',' || w.Len() > MaxNumbers {
			return w.Series(), end, f.reserve(1, int64(w.Len()))
		}
	}
}

// isfBlock reads a block of IEEE 488.2: "#", the number of digits of its length, the length, and the bytes.
func (f *File) isfBlock(c number.Coding, at int64) (codes series.Series, end int64, err error) {
	head := f.data.peek(at, 2+0xF)
	if len(head) < 2 {
		return codes, 0, errCut
	}
	digits, _ := strconv.ParseInt(string(head[1:2]), 16, 64)
	if int64(len(head)) < 2+digits {
		return codes, 0, errCut
	}
	length, err := strconv.ParseInt(string(head[2:2+digits]), 10, 64)
	if err != nil {
		return codes, 0, damaged("record length")
	}
	codes, err = f.samples(c, at+2+digits, length)
	return codes, at + 2 + digits + length, err
}
