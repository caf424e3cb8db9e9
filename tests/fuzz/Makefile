# Fuzzes the chain reader under AddressSanitizer and UBSan. Needs clang with libFuzzer.
#   make -C tests/fuzz [SECONDS=600]
SECONDS = 600
ROOT = ../..
OUT = $(ROOT)/build/fuzz
FLAGS = -std=c++20 -g -O1 -I$(ROOT)/cpp -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION \
        -D_GLIBCXX_ASSERTIONS -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all

.PHONY: run
run: $(OUT)/fuzz_chain
	mkdir -p $(OUT)/corpus
	$< -max_total_time=$(SECONDS) -max_len=4096 -timeout=20 -malloc_limit_mb=64 \
	  -artifact_prefix=$(OUT)/ $(OUT)/corpus

$(OUT)/fuzz_chain: fuzz_chain.cpp $(wildcard $(ROOT)/cpp/chain/*) ../cpp/chain_samples.hpp
	mkdir -p $(OUT)
	clang++ $(FLAGS) $(filter %.cpp,$^) -o $@
