// A gatescope board on an Arduino Uno or Nano (ATmega328P, 16 MHz): one reduced leg, 500 rows a second.
// Read docs/safety.md first. Every input must be isolated from the power circuit, or the USB link from the board.
// Upload it, then run `gatescope PORT --baud 115200`.
//
//   A0  collector current, 20 mV/A around 2.5 V     D2  the gate driver's latched /FAULT output
//   A1  Vce(on), 0 to 5 V                           D3  its /RESET input, WITH 4.7 kΩ TO 5 V
//   A2  case temperature, 10 mV/K from 0 °C
//
// The pull-up on D3 is required. Opening the port restarts the board, and D3 then floats for the
// bootloader's second. A driver that pulls /RESET low would clear a latched short and re-arm the gate.
// To stop that restart, put 10 µF between RESET and GND after uploading, or cut the Uno's RESET-EN trace.
//
// The ADC is far too slow for a switching edge. The board must hold A0 and A1 from one instant of each conduction.
#include <Arduino.h>
#include <avr/eeprom.h>
#include <util/atomic.h>

#include "gatescope.h"

const uint8_t FAULT_PIN = 2, RESET_PIN = 3;
const unsigned RESET_PULSE_US = 10; // see the driver's datasheet
const uint8_t FAULT_READINGS = 6;   // of /FAULT that must all be low, over some 20 µs
const uint32_t BAUD = 115200, HELLO_US = 1000000;
const float CONVERSION_S = 112e-6f; // 13 cycles of the ADC's 125 kHz, and one to start the next

// The ADC's reference is the supply, which USB gives as 4.4 to 5.25 V, so it is measured against the bandgap.
// Each chip has its own bandgap, from 1.0 to 1.2 V. Set it once: multiply BANDGAP_V by what a meter reads on
// the 5 V pin, and divide it by the supply that the board logs at its start.
const float BANDGAP_V = 1.1f;
const uint8_t BANDGAP_INPUT = 14, BANDGAP_READINGS = 3; // only the last has settled
const int16_t FULL_SCALE = 1023;

// Channel n is analog input n. Its scale stands here for one volt, and setup makes it that of one code.
gs_channel channels[] = {
    // id, role, leg, scale, offset, min, max, unit
    {0, "ic", 0, 1 / 0.020f, -2.5f / 0.020f, 0, FULL_SCALE, NULL},
    {1, "vce_on", 0, 1, 0, 0, FULL_SCALE, NULL},
    {2, "t_case", 0, 1 / 0.010f, 0, 0, FULL_SCALE, NULL},
};
const uint8_t COLUMNS = sizeof channels / sizeof channels[0];
static_assert(COLUMNS <= 6, "an Uno has analog inputs and RAM for six channels");

// The blocks take the same RAM for any number of channels. Three of them outlast a HELLO, which
// holds the loop up for some 30 ms a channel, so more than three channels get a lower rate.
const uint8_t BLOCKS = 4, BLOCK_ROWS = 60 / COLUMNS;
const uint32_t ROW_US = COLUMNS <= 3 ? 2000 : 8000;

gs_octet ids[COLUMNS];
float delays_s[COLUMNS];
gs_board board = {
    // name, serial (give each board its own), firmware, boot, tick_hz
    "Uno gate monitor", "UNO-0001", "1.1.0", 0, 1000000,
    GS_OFFER(GS_CLEAR_TRIP), channels, COLUMNS, GS_JSON({"rated_a": 100, "rated_v": 1200, "tj_max_c": 150}),
};
gs_link host;

float first_bandgap, bandgap; // its code at the start, on which the scales rest, and lately
bool reset_is_pulled_up;

// Interrupts fill the blocks, and the loop sends each full one as a frame.
struct Block {
  uint64_t start_us;
  uint8_t dropped_before; // blocks for which there was no room
  uint16_t bandgap_sum;
  int16_t codes[BLOCK_ROWS * COLUMNS];
};
Block blocks[BLOCKS];
volatile uint8_t blocks_filled, blocks_sent; // both wrap
volatile uint64_t row_us;                    // when the latest row began

volatile bool fault_seen;
volatile uint64_t fault_us;
bool latched; // as the host knows it

uint64_t now_us() {
  uint64_t us = 0;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    uint16_t half_us = TCNT1;
    bool row_is_due = (TIFR1 & _BV(OCF1A)) && half_us < ROW_US; // its interrupt has not run yet
    us = row_us + half_us / 2 + (row_is_due ? ROW_US : 0);
  }
  return us;
}

void convert(uint8_t input) {
  ADMUX = _BV(REFS0) | input;
  ADCSRA |= _BV(ADSC);
}

ISR(TIMER1_COMPA_vect) {
  row_us += ROW_US;
  convert(0);
}

// A row is each channel in turn, and then the bandgap.
ISR(ADC_vect) {
  static uint8_t row, step, dropped;
  Block &block = blocks[blocks_filled % BLOCKS];
  if (row == 0 && step == 0) block.start_us = row_us, block.bandgap_sum = 0;
  if (step < COLUMNS) block.codes[row * COLUMNS + step] = ADC;
  if (++step < COLUMNS + BANDGAP_READINGS) {
    convert(step < COLUMNS ? step : BANDGAP_INPUT);
    return;
  }
  block.bandgap_sum += ADC;
  step = 0;
  if (++row < BLOCK_ROWS) return;

  row = 0;
  if (uint8_t(blocks_filled - blocks_sent) == BLOCKS - 1) { // the link is behind: fill this block again
    dropped++;
    return;
  }
  block.dropped_before = dropped;
  dropped = 0;
  blocks_filled++;
}

// Switching couples short dips into the line, whereas the driver's latch holds it low.
bool fault_stays_low() {
  for (uint8_t n = 0; n < FAULT_READINGS; n++) {
    if (digitalRead(FAULT_PIN) == HIGH) return false;
  }
  return true;
}

void on_fault() {
  if (fault_seen || digitalRead(FAULT_PIN) == HIGH) return;
  const uint64_t fell_us = now_us();
  if (!fault_stays_low()) return;
  fault_us = fell_us;
  fault_seen = true;
}

// Serial.write waits for room, so a frame is never cut.
void write_serial(void *, const gs_octet *bytes, size_t count) { Serial.write(bytes, count); }

// Takes out what the supply has moved since the start. A code at the top stays there, since it means over range.
void follow_supply(Block &block) {
  bandgap += (float(block.bandgap_sum) / BLOCK_ROWS - bandgap) / 4;
  const uint32_t gain_q15 = 32768 * first_bandgap / bandgap;
  for (int16_t &code : block.codes) {
    const int16_t corrected = (code * gain_q15 + 16384) >> 15;
    if (code < FULL_SCALE) code = min(corrected, FULL_SCALE);
  }
}

void send_block() {
  if (blocks_sent == blocks_filled) return;
  Block &block = blocks[blocks_sent % BLOCKS];
  follow_supply(block);
  for (uint8_t n = 0; n < block.dropped_before; n++) gs_skip_frame(&host);
  gs_send_samples(&host, block.start_us, ROW_US, ids, COLUMNS, block.codes, BLOCK_ROWS);
  blocks_sent++;
}

// The driver's own latch keeps the gate off. This only reports it, also if its own button resets it.
void report_fault() {
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    on_fault(); // in case the line bounced while its interrupt looked
  }
  if (fault_seen && !latched) {
    latched = true;
    gs_send_trip(&host, fault_us, 0, GS_DESATURATION, true);
  }
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    if (latched && digitalRead(FAULT_PIN) == HIGH) fault_seen = false;
  }
  if (latched && !fault_seen) {
    latched = false;
    gs_send_trip(&host, now_us(), 0, GS_DESATURATION, false);
  }
}

void clear_trip(const gs_command &command) {
  if (command.leg != 0 && command.leg != GS_ALL_LEGS) {
    gs_send_reply(&host, command.id, GS_BAD_ARGUMENT, "no such leg");
    return;
  }
  digitalWrite(RESET_PIN, LOW);
  delayMicroseconds(RESET_PULSE_US);
  digitalWrite(RESET_PIN, HIGH);
  delayMicroseconds(RESET_PULSE_US);
  report_fault();
  gs_send_reply(&host, command.id, latched ? GS_REFUSED : GS_DONE, latched ? "the fault persists" : NULL);
}

// The first readings are dropped, while the bandgap starts up.
float read_bandgap() {
  const uint8_t READINGS = 64;
  uint16_t sum = 0;
  for (uint8_t n = 0; n < 2 * READINGS; n++) {
    convert(BANDGAP_INPUT);
    loop_until_bit_is_clear(ADCSRA, ADSC);
    if (n >= READINGS) sum += ADC;
  }
  return float(sum) / READINGS;
}

// The texts stay in flash, and are on the stack only while they are sent.
void log_start() {
  char text[48];
  strcpy_P(text, PSTR("the supply reads "));
  utoa(BANDGAP_V * 1000 * 1024 / first_bandgap, text + strlen(text), 10);
  gs_send_log(&host, 0, GS_INFO, strcat_P(text, PSTR(" mV")));
  if (reset_is_pulled_up) return;
  gs_send_log(&host, 0, GS_ERROR, strcpy_P(text, PSTR("D3 has no pull-up: a restart clears the latch")));
}

void setup() {
  reset_is_pulled_up = digitalRead(RESET_PIN) == HIGH;
  digitalWrite(RESET_PIN, HIGH); // before it drives
  pinMode(RESET_PIN, OUTPUT);
  pinMode(FAULT_PIN, INPUT_PULLUP);

  first_bandgap = bandgap = read_bandgap();
  for (uint8_t n = 0; n < COLUMNS; n++) {
    ids[n] = channels[n].id;
    channels[n].scale *= BANDGAP_V / first_bandgap;
    delays_s[n] = n < 2 ? 0 : n * CONVERSION_S; // the first two are held together
  }

  uint32_t *const boots = 0; // an address in EEPROM
  board.boot = eeprom_read_dword(boots) + 1;
  eeprom_update_dword(boots, board.boot);
  Serial.begin(BAUD);
  gs_init(&host, &board, write_serial, NULL);
  gs_set_delays(&host, delays_s);
  gs_send_hello(&host);
  log_start();

  ADCSRA |= _BV(ADIF) | _BV(ADIE); // without the flag that read_bandgap left
  TCCR1A = 0;
  TCCR1B = _BV(WGM12); // count to OCR1A and start again
  TCNT1 = 0;
  OCR1A = 2 * ROW_US - 1;
  TIFR1 = _BV(OCF1A);
  TIMSK1 = _BV(OCIE1A);
  TCCR1B |= _BV(CS11); // at 2 MHz

  // A latch from before the restart keeps the stamp 0, by which the host knows it for the same trip.
  fault_seen = fault_stays_low();
  attachInterrupt(digitalPinToInterrupt(FAULT_PIN), on_fault, FALLING);
}

void loop() {
  static uint64_t next_hello_us = HELLO_US;
  if (now_us() >= next_hello_us) {
    next_hello_us += HELLO_US;
    gs_send_hello(&host);
    if (latched) gs_send_trip(&host, fault_us, 0, GS_DESATURATION, true); // for a host that came late
  }
  report_fault();
  send_block();

  gs_command command;
  while (Serial.available() > 0) {
    if (gs_receive(&host, Serial.read(), &command)) clear_trip(command); // the only command offered
  }
}
