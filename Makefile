GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
GOVULNCHECK := golang.org/x/vuln/cmd/govulncheck@v1.10.0

# The race detector needs a C compiler.
RACE ?= $(if $(filter 1,$(shell go env CGO_ENABLED)),-race)

# Records the commit whatever GOFLAGS says, if this is a git checkout.
BUILDVCS = $(shell test -e .git && git rev-parse HEAD >/dev/null && echo true || echo false)

# The target lint runs go vet, so the tests need not.
GO_TEST = go test -vet=off

# The release's settings. Whatever is built with them shares its compiled packages with scripts/dist and scripts/image.
STATIC_BUILD = CGO_ENABLED=0 go build -trimpath
STATIC_TESTS = CGO_ENABLED=0 $(GO_TEST) -trimpath -c -o bin/

ON_KERNEL_SCTP = PWSGW_REQUIRE_SCTP=1 PWSGW_TRANSPORT=sctp PWSGW_BIN=$(CURDIR)/bin/cu-pwsgw scripts/with-sctp

.PHONY: build dist image demo quick test test-sctp test-free5gc tools test-containers fuzz soak bench bench-sctp lint api vuln clean

build:
	$(STATIC_BUILD) -buildvcs=$(BUILDVCS) -o bin/cu-pwsgw ./cmd/cu-pwsgw

dist:
	rm -rf dist
	scripts/dist

image:
	scripts/image

demo: build
	bin/cu-pwsgw demo

# The gateway is linked once for all packages of tests. A program that has not changed keeps its
# time of modification, so that Go's cached results for it stay valid.
bin/quick/cu-pwsgw bin/test/cu-pwsgw:
	go build $(GATEWAY_FLAGS) -ldflags=-w -o $@.built ./cmd/cu-pwsgw
	install -C $@.built $@

bin/test/cu-pwsgw: GATEWAY_FLAGS = $(RACE)
.PHONY: bin/quick/cu-pwsgw bin/test/cu-pwsgw

QUICK_PACKAGES = ./test/e2e ./test/docs $(shell go list ./... | grep -v /test/)

# The test that is skipped fills the book of alerts, which takes longer than any package of unit tests.
quick: bin/quick/cu-pwsgw
	PWSGW_BIN=$(CURDIR)/$< $(GO_TEST) -skip TestFullBook $(QUICK_PACKAGES)
	$(GO_TEST) ./test/model -histories 200

# The race detector makes the model's histories five times slower, so it watches only a tenth of them.
test: bin/test/cu-pwsgw
	PWSGW_BIN=$(CURDIR)/$< $(GO_TEST) $(RACE) -skip TestRandomHistories ./...
	$(GO_TEST) $(RACE) -run TestRandomHistories ./test/model -histories 200
	$(GO_TEST) -run TestRandomHistories ./test/model

# The tests that use sockets, on kernel SCTP. They are built out here, because
# the guest kernel that may have to run them is slow.
# The two tests that are skipped are slow in a guest kernel, and do not depend on the transport.
test-sctp: build
	$(STATIC_TESTS) ./internal/transport/sctp ./internal/transport/kernel ./test/e2e
	$(ON_KERNEL_SCTP) sh -c 'bin/sctp.test && bin/kernel.test && cd test/e2e && ../../bin/e2e.test -test.parallel 2 -test.skip "EveryCommand|SurvivesSIGKILL"'

# A CU may have either version of free5gc/ngap, and the later one gives a third opinion on our PDUs.
test-free5gc:
	scripts/beside-free5gc
	cd test/free5gc/later && $(GO_TEST) ./...

# Helm is large, and is built without optimisation to halve the time that takes.
tools:
	CGO_ENABLED=0 go build -C test/tools -gcflags='all=-N -l -dwarf=false' -ldflags='-s -w' -o ../../bin/ helm.sh/helm/v4/cmd/helm ./kubetypes

# This needs root. The containers' networks lie inside a namespace that has no way out.
# The image's binary is built first, so that nothing has to be fetched in there.
test-containers: build tools
	$(GO_TEST) -c -o bin/ ./test/container
	cd test/container && PATH="$(CURDIR)/bin:$$PATH" unshare --net sh -c 'ip link set lo up && container.test -containers'

FUZZTIME ?= 5m

fuzz:
	scripts/fuzz $(FUZZTIME)

soak: build
	go test -count 1 -timeout 2h ./test/model -histories 100000
	go test -count 1 ./internal/alert/desk -run 'NoNumberReturns|EndlessTests' -alerts 20000
	go test -count 1 -timeout 1h -v ./test/e2e -run SIGKILL -kills 100
	go test -count 1 -timeout 1h -v ./test/soak -requests 100000
	PWSGW_BIN=$(CURDIR)/bin/cu-pwsgw PWSGW_TRANSPORT=sctp-udp go test -count 1 -timeout 1h -v ./test/limits -limits
	$(STATIC_TESTS) ./test/e2e
	$(ON_KERNEL_SCTP) bin/e2e.test -test.v -test.run RestartsUnderLoad -restarts 100

bench: build
	scripts/bench

bench-sctp: build
	scripts/bench sctp

lint:
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "run gofmt on: $$unformatted"; exit 1; }
	go vet ./...
	go run $(GOLANGCI_LINT) run
	cd test/tools && go vet ./... && go run $(GOLANGCI_LINT) run
	cd test/free5gc/later && go vet ./... && go run $(GOLANGCI_LINT) run

api:
	scripts/apidiff

# This is not in CI, because it needs Go's online database and its verdict changes while the code does not.
vuln:
	go run $(GOVULNCHECK) ./...

clean:
	rm -rf bin dist
