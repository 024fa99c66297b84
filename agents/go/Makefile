# `make` builds with Go modules, and `make debian` with Debian's packages and no network.
# Either leaves the agent at build/agent.

PROTO ?= ../../proto
SOURCES := $(wildcard $(PROTO)/tickhall/v1/*.proto)
DEBIAN_GO := GO111MODULE=off GOPATH="$(CURDIR)/build:/usr/share/gocode" go

.PHONY: modules debian vet-debian clean

modules: build/bin/protoc-gen-go build/bin/protoc-gen-go-grpc
	PATH="$(CURDIR)/build/bin:$$PATH" protoc -I $(PROTO) \
		--go_out=module=tickhall:. --go-grpc_out=module=tickhall:. $(SOURCES)
	go mod tidy
	go build -o build/agent .

build/bin/protoc-gen-go:
	GOBIN="$(CURDIR)/build/bin" go install google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12

build/bin/protoc-gen-go-grpc:
	GOBIN="$(CURDIR)/build/bin" go install google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2

# apt prefers the 1-3 package, with which the agent compiles and then panics on its first message.
debian:
	@test ! -e /usr/share/gocode/src/github.com/golang/protobuf/proto/table_marshal.go \
		|| { echo "error: install golang-github-golang-protobuf-1-5-dev" >&2; exit 1; }
	mkdir -p build/src
	protoc -I $(PROTO) --go_out=build/src --go-grpc_out=build/src $(SOURCES)
	$(DEBIAN_GO) build -o build/agent .

vet-debian: debian
	$(DEBIAN_GO) vet .

clean:
	rm -rf build v1
