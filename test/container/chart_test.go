package container

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

const (
	chart   = "../../packaging/helm/cu-pwsgw"
	sidecar = "../../packaging/helm/sidecar.yaml"
)

// everyValue sets each value of the chart that its defaults and the sidecar leave empty.
const everyValue = `
imagePullSecrets: [{name: pull}]
files: {cells.csv: "du,nci,tac\n1,0x66c011,1\n"}
existingSecret: tokens
services:
  f1: {type: LoadBalancer, annotations: {pool: ran}}
  ng: {enabled: true}
state: {storageClassName: replicated}
hostNetwork: true
podAnnotations: {k8s.v1.cni.cncf.io/networks: f1}
priorityClassName: high
nodeSelector: {sctp: "true"}
tolerations: [{key: ran, operator: Exists}]
affinity: {nodeAffinity: {preferredDuringSchedulingIgnoredDuringExecution: [{weight: 1, preference: {}}]}}
`

// labValues has a gateway that needs no SCTP in the kernel, with a simulated DU beside it in the place of a CU.
const labValues = `
image: {repository: localhost/cu-pwsgw, pullPolicy: Never}
config: |
  transport: sctp-udp
  gnb: {plmn: 00101, id: 411}
  f1: {listen: 0.0.0.0}
  cells_file: cells.csv
  admin: {listen: 127.0.0.1, token_file: /run/secrets/cu-pwsgw/token, allow_warnings: true}
files: {cells.csv: "du,nci,tac\n1,0x66c011,1\n"}
secrets: {token: ` + rig.Token + `}
extraContainers:
  - name: du
    image: localhost/cu-pwsgw
    imagePullPolicy: Never
    args: [sim, du, --config, /etc/cu-pwsgw/config.yaml]
    volumeMounts: [{name: config, mountPath: /etc/cu-pwsgw}]
`

func valuesFile(t *testing.T, values string) string {
	return write(t, filepath.Join(t.TempDir(), "values.yaml"), values)
}

func render(t *testing.T, flags ...string) string {
	t.Helper()
	return run(t, slices.Concat([]string{"helm", "template", "gnb", chart}, flags)...)
}

func TestChartRendersWhatKubernetesTypesHold(t *testing.T) {
	skipUnlessWanted(t)
	for values, want := range map[string]string{
		valuesFile(t, ""):         "Secret ConfigMap Service Service StatefulSet",
		sidecar:                   "Secret ConfigMap Service Service StatefulSet",
		valuesFile(t, everyValue): "ConfigMap Service Service Service StatefulSet",
	} {
		run(t, "helm", "lint", "--strict", "--values", values, chart)
		kinds, err := attempt(render(t, "--values", values), "kubetypes")
		if err != nil {
			t.Fatal(err)
		}
		rig.Same(t, "kinds", strings.Fields(kinds), strings.Fields(want))
	}
	_, err := attempt(render(t, "--set", "resources.requets.cpu=1"), "kubetypes")
	rig.Same(t, "a misspelt field is found", strings.Contains(fmt.Sprint(err), "unknown field"), true)
}

func TestChartRefusesValuesThatItWouldMisread(t *testing.T) {
	skipUnlessWanted(t)
	for values, want := range map[string]string{
		"config: {gnb: {plmn: 00101}}":                "--set-file",
		"{secrets: {token: x}, existingSecret: mine}": "not both",
		"secrets: {admin: {crt: x}}":                  `'secrets.admin\.crt=FILE'`,
		"files: {cells: {csv: x}}":                    `'files.cells\.csv=FILE'`,
	} {
		_, err := attempt("", "helm", "template", chart, "--values", valuesFile(t, values))
		rig.Same(t, "the error for "+values+" says "+want, strings.Contains(fmt.Sprint(err), want), true)
	}
}

func TestNewConfigurationOrTokenLeavesThePodAlone(t *testing.T) {
	skipUnlessWanted(t)
	only := []string{"--show-only", "templates/statefulset.yaml"}
	rig.Same(t, "StatefulSet", render(t, append(only, "--set", "config=other,secrets.token=new,files.plan=new")...), render(t, only...))
}

// manifest is what these tests read of any kind.
type manifest struct {
	Kind string
	Data map[string]string
	Spec struct {
		Template struct{ Spec map[string]yaml.Node }
		Claims   []struct {
			Spec struct {
				AccessModes []string `yaml:"accessModes"`
			}
		} `yaml:"volumeClaimTemplates"`
	}
}

// byKind returns the last manifest of each kind, both as it is and decoded.
func byKind(t *testing.T, rendered string) (map[string]*yaml.Node, map[string]manifest) {
	nodes := map[string]*yaml.Node{}
	manifests := map[string]manifest{}
	for decoder := yaml.NewDecoder(strings.NewReader(rendered)); ; {
		node := new(yaml.Node)
		m := manifest{}
		err := decoder.Decode(node)
		if errors.Is(err, io.EOF) {
			return nodes, manifests
		}
		if err := errors.Join(err, node.Decode(&m)); err != nil {
			t.Fatal(err)
		}
		nodes[m.Kind] = node
		manifests[m.Kind] = m
	}
}

func TestConfigurationsOfTheChartAreSound(t *testing.T) {
	usePodman(t)
	for _, values := range []string{valuesFile(t, ""), sidecar} {
		_, manifests := byKind(t, render(t, "--values", values))
		_, err := attempt(manifests["ConfigMap"].Data["config.yaml"], "podman", "run", "--rm", "--interactive", "--network", "none", "cu-pwsgw", "check", "--config", "/dev/stdin")
		if err != nil {
			t.Error(err)
		}
	}
}

// playable returns the chart with its StatefulSet as the pod that Kubernetes would make, since Podman knows no StatefulSet.
func playable(t *testing.T, rendered string) string {
	nodes, manifests := byKind(t, rendered)
	spec := manifests["StatefulSet"].Spec.Template.Spec
	var claim, pod yaml.Node
	err := errors.Join(
		yaml.Unmarshal([]byte("{name: state, persistentVolumeClaim: {claimName: state}}"), &claim),
		yaml.Unmarshal([]byte("{apiVersion: v1, kind: Pod, metadata: {name: gnb}, spec: {}}"), &pod),
	)
	volumes := spec["volumes"]
	podFields := pod.Content[0].Content
	volumes.Content = append(volumes.Content, claim.Content[0])
	spec["volumes"] = volumes
	err = errors.Join(err, podFields[len(podFields)-1].Encode(spec))

	var text strings.Builder
	encoder := yaml.NewEncoder(&text)
	if err := errors.Join(err, encoder.Encode(nodes["Secret"]), encoder.Encode(nodes["ConfigMap"]), encoder.Encode(&pod), encoder.Close()); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestPodOfTheChartWarnsAndKeepsItsState(t *testing.T) {
	const gateway = "gnb-cu-pwsgw"
	usePodman(t)
	pod := write(t, filepath.Join(t.TempDir(), "pod.yaml"), playable(t, render(t, "--values", valuesFile(t, labValues))))
	run(t, "podman", "kube", "play", pod)
	awaitLog(t, gateway, "the DU is up")
	// Podman 4.3 gives a probe to a shell, which the image lacks. Kubernetes runs it like this.
	awaitOutput(t, "ok", "podman", "exec", gateway, "/usr/bin/cu-pwsgw", "health")
	run(t, inGateway(gateway, "warn", "--text", "Gas drill", "--count", "0", "--require-all")...)

	run(t, "podman", "pod", "rm", "--force", "--time", "0", "gnb")
	run(t, "podman", "kube", "play", pod)
	awaitLog(t, "gnb-du", "Gas drill")
}

func TestManualsCommandPutsEachFileUnderItsName(t *testing.T) {
	skipUnlessWanted(t)
	page := run(t, "cat", "../../docs/containers.md")
	command := regexp.MustCompile("(?s)helm upgrade --install (.*?)```").FindStringSubmatch(page)[1]
	dir := t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "packaging/helm"), os.DirFS("../../packaging/helm")); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"gateway.yaml", "control-room.token", "admin.crt", "admin.key"} {
		write(t, filepath.Join(dir, name), name)
	}
	t.Chdir(dir)

	_, manifests := byKind(t, run(t, "sh", "-c", "helm template "+command))
	rig.Same(t, "configuration", manifests["ConfigMap"].Data["config.yaml"], "gateway.yaml")
	secrets := slices.Sorted(maps.Keys(manifests["Secret"].Data))
	rig.Same(t, "secrets", secrets, []string{"admin.crt", "admin.key", "control-room"})
}

func TestSidecarGivesTheCUThePodsAddress(t *testing.T) {
	skipUnlessWanted(t)
	_, manifests := byKind(t, render(t, "--values", sidecar))
	node := manifests["StatefulSet"].Spec.Template.Spec["containers"]
	var containers []struct {
		Command []string
		Env     []struct{ Name string }
	}
	if err := node.Decode(&containers); err != nil {
		t.Fatal(err)
	}
	cu := containers[1]

	// One folder holds the container's files, and a CU that prints its configuration.
	dir := t.TempDir()
	write(t, filepath.Join(dir, "given-cu.yml"), "bind_addr: POD_IP\n")
	run(t, "chmod", "+x", write(t, filepath.Join(dir, "ocu"), "#!/bin/sh\ncat \"$2\"\n"))
	script := strings.NewReplacer("/etc/ocudu/", dir+"/given-", "/tmp/", dir+"/").Replace(cu.Command[2])
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	t.Setenv(cu.Env[0].Name, "192.0.2.7")
	rig.Same(t, "the CU's configuration", run(t, cu.Command[0], cu.Command[1], script), "bind_addr: 192.0.2.7\n")
}
