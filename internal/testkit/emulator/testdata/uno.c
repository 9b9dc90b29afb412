/* An Arduino Uno in simavr, with a gate driver's fault latch on D2 and D3. Usage: uno FIRMWARE.elf
 *
 * Standard input and output are the UART. Lines on descriptor 3 work the bench:
 *   "a N MILLIVOLTS" sets an analog input, and "v MILLIVOLTS" the supply.
 *   "f 1" and "f 0" start and end a fault, and "d CYCLES" dips /FAULT without one.
 *   "r" restarts the board. The driver pulls /RESET low meanwhile, unless "p 1" has fitted the pull-up.
 *   "s" prints how many bytes of RAM the stack has never reached, and ends.
 * It never runs ahead of the wall clock. When the firmware halts, it prints the cycles taken. */
#define _DEFAULT_SOURCE
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { HZ = 16000000, SUPPLY_MV = 5000, INPUTS = 6, FAULT_PIN = 2, RESET_PIN = 3, BENCH_FD = 3, RAM_START = 0x100, RAM_END = 0x8FF };

static avr_t *avr;
static int uart_fd, uart_is_full, fault, latch, pulled_up, dip_cycles;
static int lowest_stack = RAM_END, ram_used_to;
static unsigned millivolts[INPUTS];

static avr_irq_t *uart(int signal) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), signal); }
static avr_irq_t *pin(int number) { return avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), number); }
static avr_irq_t *adc(int signal) { return avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, signal); }

static void drive_fault_pin(int level) {
    avr_ioport_external_t drive = {.name = 'D', .mask = 1 << FAULT_PIN, .value = level << FAULT_PIN};
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &drive); /* stronger than the pull-up */
    avr_raise_irq(pin(FAULT_PIN), level);
}

static void set_latch(int set) {
    latch = set;
    drive_fault_pin(!set);
}

/* A reset clears the chip's view of its pins, and only a change raises a signal. */
static void restart(void) {
    uint32_t no_flags = 0;
    int was_latched = latch;
    avr_reset(avr);
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
    avr_raise_irq(pin(RESET_PIN), !pulled_up);
    avr_raise_irq(pin(RESET_PIN), pulled_up);
    was_latched = was_latched && (pulled_up || fault);
    set_latch(!was_latched);
    set_latch(was_latched);
}

static void on_reset_pin(avr_irq_t *irq, uint32_t level, void *unused) {
    if (level == 0 && latch && !fault) set_latch(0);
}

static void on_conversion(avr_irq_t *irq, uint32_t value, void *unused) {
    for (int n = 0; n < INPUTS; n++) avr_raise_irq(adc(ADC_IRQ_ADC0 + n), millivolts[n]);
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *unused) {
    unsigned char byte = value;
    if (write(uart_fd, &byte, 1) != 1) return; /* as on a wire, what nobody takes is gone */
}

static void on_flow(avr_irq_t *irq, uint32_t value, void *full) { uart_is_full = full != NULL; }

static void work_bench(FILE *bench) {
    char line[64];
    unsigned input, value;
    while (bench != NULL && fgets(line, sizeof line, bench) != NULL) {
        if (sscanf(line, "a %u %u", &input, &value) == 2 && input < INPUTS) millivolts[input] = value;
        if (sscanf(line, "v %u", &value) == 1) avr->vcc = avr->avcc = avr->aref = value;
        if (sscanf(line, "f %d", &fault) == 1 && fault) set_latch(1);
        if (sscanf(line, "d %d", &dip_cycles) == 1) return;
        if (sscanf(line, "p %d", &pulled_up) == 1) avr_raise_irq(pin(RESET_PIN), pulled_up);
        if (line[0] == 'r') restart();
        if (line[0] == 's') printf("free %d\n", lowest_stack - ram_used_to), exit(0);
    }
    if (bench != NULL && feof(bench)) exit(0);
    if (bench != NULL) clearerr(bench);
}

static double wall_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
    static elf_firmware_t firmware;
    uint32_t no_flags = 0;
    unsigned char byte;
    int last_stack = RAM_END;
    FILE *bench = fcntl(BENCH_FD, F_SETFL, O_NONBLOCK) == 0 ? fdopen(BENCH_FD, "r") : NULL;

    uart_fd = dup(STDOUT_FILENO); /* simavr prints on standard output */
    dup2(STDERR_FILENO, STDOUT_FILENO);
    fcntl(STDIN_FILENO, F_SETFL, O_NONBLOCK);
    if (argc != 2 || elf_read_firmware(argv[1], &firmware) != 0) return 2;
    avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr_load_firmware(avr, &firmware);
    ram_used_to = RAM_START + firmware.datasize + firmware.bsssize;
    avr->frequency = HZ;
    avr->vcc = avr->avcc = avr->aref = SUPPLY_MV;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
    avr_irq_register_notify(uart(UART_IRQ_OUTPUT), on_byte, NULL);
    avr_irq_register_notify(uart(UART_IRQ_OUT_XOFF), on_flow, avr);
    avr_irq_register_notify(uart(UART_IRQ_OUT_XON), on_flow, NULL);
    avr_irq_register_notify(adc(ADC_IRQ_OUT_TRIGGER), on_conversion, NULL);
    avr_irq_register_notify(pin(RESET_PIN), on_reset_pin, NULL);
    set_latch(0);

    for (double start_s = wall_s();;) {
        work_bench(bench);
        avr_cycle_count_t dip_until = dip_cycles > 0 ? avr->cycle + dip_cycles : 0;
        if (dip_cycles > 0) drive_fault_pin(0), dip_cycles = 0;
        for (avr_cycle_count_t until = avr->cycle + HZ / 1000; avr->cycle < until;) {
            int state = avr_run(avr);
            /* The stack pointer is set one half at a time, so it counts only where a call or a push has used it. */
            int stack = avr->data[R_SPL] | avr->data[R_SPH] << 8;
            if (abs(stack - last_stack) <= 2 && stack != last_stack && stack < lowest_stack) lowest_stack = stack;
            last_stack = stack;
            if (dip_until != 0 && avr->cycle >= dip_until) drive_fault_pin(!latch), dip_until = 0;
            if (state != cpu_Done && state != cpu_Crashed) continue;
            printf("cycles %llu\n", (unsigned long long)avr->cycle);
            return state == cpu_Crashed;
        }
        while (!uart_is_full && read(STDIN_FILENO, &byte, 1) == 1) avr_raise_irq(uart(UART_IRQ_INPUT), byte);
        double ahead_s = (double)avr->cycle / HZ - (wall_s() - start_s);
        if (ahead_s > 0) usleep(ahead_s * 1e6);
    }
}
