package textline

import (
	"math"
	"strings"

	"gatescope/internal/text/number"
	"gatescope/internal/text/vocab"
	"gatescope/protocol"
)

// What words mean, in lower case.
var (
	stateNames = vocab.NewSet("state status mode")
	// A qualifier makes a setting or a statistic of a role: "max ic" is no reading of ic.
	qualifiers = vocab.NewSet("limit limits lim max maximum min minimum set setting settings setpoint target threshold thresholds ref default defaults " +
		"cfg conf config cal calib calibration offset zero gain scale raw adc peak avg mean rms last rated nominal new selftest boot init")
	// These roles are also ordinary words: "Fan duty" and "Last trip" are labels of their own.
	ordinaryRoles = vocab.NewSet("gate coil kelvin duty trip io")
	quantities    = vocab.NewSet("time ms millis volt volts voltage amp amps current temp temperature rpm speed power watts freq frequency torque " +
		"pressure pwm adc vbus vdc vin vout iin iout ia ib va vb vc x y z")
	// A label that ends in one of these is a reply: "Current limit set to 80 A".
	replyWords = vocab.NewSet("to was changed updated saved")
	// These make a sentence of a line with no marks: "loop 5 done in 3 ms".
	narrativeWords = vocab.NewSet("done took finished completed after was were")
	// listWords head a list of values that are no readings.
	listWords = vocab.NewSet("stored last previous history dump saved snapshot freeze config configuration settings parameters limits defaults")
	// startupTags are those of ESP-IDF's own log, which holds numbers that are no signals.
	startupTags = vocab.NewSet("boot cpu_start heap_init esp_image spi_flash app_init efuse_init system_api main_task gpio wifi phy_init")
)

// isUpperCase reports whether a word is in capitals, as firmware prints its states.
func isUpperCase(word string) bool {
	return len(word) >= 3 && word == strings.ToUpper(word) && word != strings.ToLower(word)
}

func isState(word string) bool {
	_, isTruth := vocab.Truth(word)
	return isUpperCase(word) || isTruth || vocab.Alarm.Has(word) || vocab.Calm.Has(word)
}

// wordValue is the number that a word stands for: 1 or 0 for a flag, and NaN in place of a role's
// reading. Among numbers, any word that is not known to be calm sets a fault flag.
func (p *Parser) wordValue(c cell, amongNumbers bool) (value float64, ok bool) {
	isFlag := p.isFlag(c) || vocab.Alarm.Has(c.Name) && amongNumbers
	switch truth, isTruth := vocab.Truth(c.text); {
	case isFlag:
		return vocab.Fault(c.text), amongNumbers || isTruth || vocab.Calm.Has(c.text) || vocab.Alarm.Has(c.text)
	case isTruth && amongNumbers && (!c.hasRole() || c.Name == protocol.RoleGate):
		return truth, true
	}
	value, isWord := number.Word(c.text)
	if !isWord {
		value = math.NaN()
	}
	return value, amongNumbers && (c.hasRole() || isWord && p.isKnown(c))
}
