// Package emulator has only tests. They run the C code of protocol/firmware on an emulated Arduino Uno,
// and the ARM builds of the program under qemu-user.
package emulator
