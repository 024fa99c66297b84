# Leaves the agent at build/agent. gRPC and protobuf are found with pkg-config.

PROTO ?= ../../proto
CXXFLAGS ?= -O2
WARNINGS ?= -Wall -Wextra -Wpedantic -Wconversion -Wshadow

SOURCES := $(wildcard $(PROTO)/tickhall/v1/*.proto)
GENERATED := $(patsubst $(PROTO)/%.proto,build/%.pb.o,$(SOURCES)) build/tickhall/v1/exchange.grpc.pb.o
# The generated headers count as a library's, so the warnings are about agent.cc alone.
COMPILE = $(CXX) -std=c++17 $(CXXFLAGS) -isystem build $(shell pkg-config --cflags grpc++ protobuf)

build/agent: build/agent.o $(GENERATED)
	$(CXX) $(LDFLAGS) -o $@ $^ $(shell pkg-config --libs grpc++ protobuf)

build/agent.o: agent.cc build/generated
	$(COMPILE) $(WARNINGS) -c -o $@ $<

$(GENERATED): build/generated
	$(COMPILE) -c -o $@ $(@:.o=.cc)

build/generated: $(SOURCES)
	mkdir -p build
	protoc -I $(PROTO) --cpp_out=build --grpc_out=build \
		--plugin=protoc-gen-grpc="$$(command -v grpc_cpp_plugin)" $(SOURCES)
	touch $@

.PHONY: clean
clean:
	rm -rf build
