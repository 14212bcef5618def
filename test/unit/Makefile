# Programs that need no server: unit tests (NAME_test.c) and fuzz targets
# (../fuzz/NAME_fuzz.c).  Each is linked with the other C files of this folder
# and with every file of src that does not include postgres.h.
#
#   make run-NAME [FLAVOR=...]    build and run one test
#
# FLAVOR is "sanitized" (ASan and UBSan), "fast" (for perf), "neon" (for
# aarch64, run by qemu) or "fuzz" (libFuzzer).

ROOT := $(abspath ../..)
FLAVOR = sanitized
BUILD = $(ROOT)/build
OUT = $(BUILD)/$(FLAVOR)

SANITIZE = -fsanitize=address,undefined -fno-sanitize-recover=all
FLAGS_sanitized = -O1 $(SANITIZE)
FLAGS_fast = -O2
FLAGS_neon = -O2 -static
FLAGS_fuzz = -O1 $(SANITIZE) -fsanitize=fuzzer-no-link
CC_neon = aarch64-linux-gnu-gcc
CC_fuzz = clang
RUNNER_neon = qemu-aarch64

COMPILER = $(or $(CC_$(FLAVOR)),$(CC))
FLAGS = $(FLAGS_$(FLAVOR)) -g -fno-omit-frame-pointer -fno-strict-aliasing \
	$(if $(filter fast,$(FLAVOR)),,-DSETIDX_ASSERTIONS) \
	-Wall -Wmissing-prototypes -Werror -I$(ROOT)/src -I$(ROOT)/test/unit

TESTS = $(basename $(wildcard *_test.c))
SOURCES := $(shell grep -rL --include='*.c' '"postgres\.h"' $(ROOT)/src) \
	$(abspath $(filter-out %_test.c,$(wildcard *.c)))
OBJECTS = $(SOURCES:$(ROOT)/%.c=$(OUT)/%.o)

.PHONY: all
.SECONDARY:

all: $(addprefix $(OUT)/,$(TESTS))

run-%: $(OUT)/%_test
	$(RUNNER_$(FLAVOR)) $<

$(OUT)/%_test: $(OUT)/test/unit/%_test.o $(OUT)/plain.a
	$(COMPILER) $(FLAGS) -o $@ $^ -lm

$(OUT)/%_fuzz: $(OUT)/test/fuzz/%_fuzz.o $(OUT)/plain.a
	$(COMPILER) $(FLAGS) -fsanitize=fuzzer -o $@ $^ -lm

$(OUT)/plain.a: $(OBJECTS)
	rm -f $@
	$(AR) qcs $@ $^

$(OUT)/%.o: $(ROOT)/%.c
	@mkdir -p $(@D)
	$(COMPILER) $(FLAGS) -MMD -MP -MT $@ -c -o $@ $<

-include $(wildcard $(OUT)/*/*/*.d $(OUT)/*/*/*/*.d)
