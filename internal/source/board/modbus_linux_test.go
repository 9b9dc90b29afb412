package board_test

import (
	"encoding/binary"
	"fmt"
	"io"
	"log"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/simonvetter/modbus"
)

const drive = `version = 1
protocol = "modbus"
parity = "even"
[poll]
every = "20ms"
[modbus]
unit_id = 9
registers = [
  {name="v_bus", address=100, function=4, type="f32", words="low-first", unit="V"},
  {name="energy", address=2, type="u32"},
  {name="io", address=0, type="i16", scale=0.1, unit="A"},
  {name="state", address=1, type="u16"},
  {name="absent", address=50, type="u16"},
]
[fault]
signal = "state"
codes = {0x2310="Overcurrent"}
`

// registers is a drive for another author's server. It refuses gaps, and has no way to be written to.
type registers struct {
	modbus.RequestHandler
	mu    sync.Mutex
	asked map[string]bool
}

func (r *registers) read(kind string, unit uint8, address, count uint16, held map[uint16]uint16) (values []uint16, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.asked[fmt.Sprint(kind, " ", unit, address, count)] = true
	for n := range count {
		value, found := held[address+n]
		if !found {
			return nil, modbus.ErrIllegalDataAddress
		}
		values = append(values, value)
	}
	return values, nil
}

func (r *registers) HandleHoldingRegisters(q *modbus.HoldingRegistersRequest) ([]uint16, error) {
	return r.read(fmt.Sprint("holding, writes ", q.IsWrite), q.UnitId, q.Addr, q.Quantity, map[uint16]uint16{0: 0xFF85, 1: 0x2310, 2: 1, 3: 2})
}

func (r *registers) HandleInputRegisters(q *modbus.InputRegistersRequest) ([]uint16, error) {
	return r.read("input", q.UnitId, q.Addr, q.Quantity, map[uint16]uint16{100: 0x2000, 101: 0x4416})
}

func serveModbus(t *testing.T) (address string, held *registers) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	address, held = free.Addr().String(), &registers{asked: map[string]bool{}}
	free.Close()
	server, err := modbus.NewServer(&modbus.ServerConfiguration{URL: "tcp://" + address, Logger: log.New(io.Discard, "", 0)}, held)
	if err != nil || server.Start() != nil {
		t.Fatal("the server does not start: ", err)
	}
	t.Cleanup(func() { _ = server.Stop() })
	return address, held
}

// gateway puts the server, which speaks only TCP, on a pty as RTU. Like many RS-485 adapters, it echoes.
func gateway(t *testing.T, address string) (port string) {
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	port = newPortName(t)
	plug(t, port).answer(8, func(_ int, request []byte) []byte {
		if string(rtu(join(request[:6])...)) != string(request) {
			return nil
		}
		_, _ = conn.Write(join([]byte{0, 1, 0, 0, 0, 6}, request[:6]))
		head := make([]byte, 6)
		_, _ = io.ReadFull(conn, head)
		reply := make([]byte, binary.BigEndian.Uint16(head[4:]))
		_, _ = io.ReadFull(conn, reply)
		return join(request, rtu(reply...))
	})
	return port
}

func TestModbusAgainstAnIndependentServer(t *testing.T) {
	for _, framing := range []string{"tcp", "rtu"} {
		t.Run(framing, func(t *testing.T) {
			address, held := serveModbus(t)
			name := "tcp://" + address
			if framing == "rtu" {
				name = gateway(t, address)
			}
			s := watch(t, name, drive).firstRows(2)
			equal(t, "rows", s.table("v_bus", "io", "energy", "absent"), "600.5 -12.3 65538 -|600.5 -12.3 65538 -")
			equal(t, "trips", s.causes(), "Overcurrent")
			equal(t, "events", s.count("exception 2 (illegal data address) for absent"), 1)
			equal(t, "damage", s.engine.Counts.DamagedBytes, 0)
			held.mu.Lock()
			defer held.mu.Unlock()
			equal(t, "requests", fmt.Sprint(held.asked), "map[holding, writes false 9 0 4:true holding, writes false 9 50 1:true input 9 100 2:true]")
		})
	}
}

const twoAlike = `version = 1
protocol = "modbus"
[poll]
every = "20ms"
timeout = "250ms"
[modbus]
unit_id = 1
registers = [{name="a", address=10, type="u16"}, {name="b", address=20, type="u16"}]
`

// An RTU reply does not say which request it answers. Here each register holds its own address.
func TestABadRTUReplyNeverLandsInAnotherSignal(t *testing.T) {
	own := func(request []byte) []byte { return rtu(1, 3, 2, 0, request[3]) }
	for name, reply := range map[string]func(n int, request []byte) []byte{
		"damaged":      func(_ int, request []byte) []byte { return append(own(request)[:6], 0) },
		"another unit": func(int, []byte) []byte { return rtu(2, 3, 2, 0, 99) },
		"too long":     func(int, []byte) []byte { return rtu(1, 3, 4, 0, 99, 0, 99) },
		"late": func(_ int, request []byte) []byte {
			time.Sleep(timeout * 3 / 2)
			return own(request)
		},
		"in place of the next reply": func(n int, _ []byte) []byte { return map[int][]byte{4: rtu(1, 3, 2, 0, 10)}[n] },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			port := newPortName(t)
			plug(t, port).answer(8, func(n int, request []byte) []byte {
				if n == 3 || n == 4 && strings.HasPrefix(name, "in place") {
					return reply(n, request)
				}
				return own(request)
			})
			equal(t, "rows", watch(t, port, twoAlike).firstRows(3).table("a", "b"), "10 20|- 20|10 20")
		})
	}
}

func TestAModbusDumpGoesByItsRequests(t *testing.T) {
	ask := func(address byte) []byte { return rtu(1, 3, 0, address, 0, 1) }
	wire := join(ask(10), rtu(1, 3, 2, 0, 1), ask(20), rtu(1, 3, 2, 0, 2), ask(10), ask(30), rtu(1, 3, 2, 0, 99), ask(20), rtu(1, 3, 2, 0, 4), rtu(1, 3, 2, 0, 99))
	equal(t, "rows", decodeAnyhow(t, twoAlike, wire, "a", "b"), "1 2|- 4")
	equal(t, "replies alone", decodeAnyhow(t, oneRegister, join(rtu(1, 4, 4, 0x20, 0, 0x44, 0x16), []byte{1, 4}, rtu(1, 4, 4, 0, 0, 0x44, 0x16)), "v_bus"), "600.5|600")
}

func TestNoRequestIsForMoreThan125Registers(t *testing.T) {
	file := "version=1\nprotocol='modbus'\n[modbus]\nunit_id=1\n"
	for n := range 70 {
		file += fmt.Sprintf("[[modbus.registers]]\nname='r%d'\naddress=%d\ntype='u32'\n", n, 2*n)
	}
	port := newPortName(t)
	f := plug(t, port)
	f.answer(8, func(_ int, request []byte) []byte {
		return rtu(join([]byte{1, 3, 2 * request[5]}, make([]byte, 2*int(request[5])))...)
	})
	equal(t, "row", watch(t, port, file).firstRows(1).table("r0", "r69"), "0 0")
	equal(t, "requests", f.sent()[:16], string(join(rtu(1, 3, 0, 0, 0, 124), rtu(1, 3, 0, 124, 0, 16))))
}
