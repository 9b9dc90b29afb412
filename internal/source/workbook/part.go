package workbook

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// part reads one XML file of the archive tag by tag. After the first error it has no more tags.
type part struct {
	source     io.Reader
	decoder    *xml.Decoder
	tag        xml.StartElement
	tokenBytes int
	depth      int
	err        error
}

var errLongText = fmt.Errorf("this workbook has a cell or a tag of more than %d bytes; save the sheet as CSV", maxTextBytes)

// open judges a part by its stated size. The archive's reader fails at a byte more than that.
func (b *Book) open(name string, mostBytes uint64) (*part, error) {
	file := b.parts[strings.ToLower(name)]
	if file == nil {
		return nil, errDamaged
	}
	if file.UncompressedSize64 > mostBytes {
		return nil, unpacksPast(mostBytes)
	}
	source, err := file.Open()
	if err != nil {
		return nil, errDamaged
	}
	p := &part{source: source}
	p.decoder = xml.NewDecoder(bufio.NewReaderSize(p, 32<<10))
	return p, nil
}

// Read keeps the decoder from gathering an endless token.
func (p *part) Read(into []byte) (int, error) {
	if p.tokenBytes > maxTextBytes {
		return 0, errLongText
	}
	n, err := p.source.Read(into)
	p.tokenBytes += n
	return n, err
}

// token is nil at the end.
func (p *part) token() xml.Token {
	if p.err != nil {
		return nil
	}
	p.tokenBytes = 0
	token, err := p.decoder.RawToken()
	switch token.(type) {
	case xml.StartElement:
		p.depth++
	case xml.EndElement:
		p.depth--
	}
	switch {
	case err == nil || errors.Is(err, io.EOF) && p.depth == 0:
	case errors.Is(err, errLongText):
		p.err = err
	default:
		p.err = errDamaged
	}
	return token
}

// nextTag moves to the next opening tag.
func (p *part) nextTag() (found bool) {
	for !found {
		token := p.token()
		if token == nil {
			return false
		}
		p.tag, found = token.(xml.StartElement)
	}
	return true
}

// content reads a cell or a shared text to its closing tag, and appends its value: all that stands in <v> and <t>,
// except for the pronunciation that Japanese texts carry in <rPh>.
func (p *part) content(to []byte) (text []byte, hasFormula bool) {
	isValue, isPhonetic := false, false
	for outside := p.depth - 1; p.depth > outside; {
		switch token := p.token().(type) {
		case nil:
			return to, hasFormula
		case xml.StartElement:
			name := token.Name.Local
			isValue, isPhonetic, hasFormula = name == "v" || name == "t", isPhonetic || name == "rPh", hasFormula || name == "f"
		case xml.EndElement:
			isValue, isPhonetic = false, isPhonetic && token.Name.Local != "rPh"
		case xml.CharData:
			if isValue && !isPhonetic {
				to = append(to, token...)
			}
			if len(to) > maxTextBytes {
				p.err = errLongText
			}
		}
	}
	return to, hasFormula
}

// eachTag reads a part that lists something.
func (b *Book) eachTag(name string, use func(tag xml.StartElement)) error {
	p, err := b.open(name, maxListBytes)
	if err != nil {
		return err
	}
	for p.nextTag() {
		use(p.tag)
	}
	return p.err
}

func attribute(tag xml.StartElement, name string) string {
	for _, a := range tag.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
