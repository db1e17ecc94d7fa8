//go:build e2e

package cloud_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/harness"
	"spanwell/internal/testkit/storetest"
)

// deployment runs make/deploy.sh with testdata/fake-sam.sh in the place of SAM and AWS.
type deployment struct {
	dir string
	env []string
}

func newDeployment(t *testing.T) *deployment {
	d := &deployment{dir: t.TempDir()}
	require.NoError(t, os.Symlink(filepath.Join(storetest.Root(t), "test", "cloud", "testdata", "fake-sam.sh"), filepath.Join(d.dir, "sam")))
	path := strings.Join([]string{d.dir, storetest.Tool(t, "python/bin"), os.Getenv("PATH")}, string(os.PathListSeparator))
	d.env = append(samEnvironment(t), "FAKE_SAM="+d.dir, "PATH="+path, "ARCHITECTURE=")
	return d
}

func (d *deployment) set(t *testing.T, name, content string) {
	require.NoError(t, os.WriteFile(filepath.Join(d.dir, name), []byte(content), 0o600))
}

// run returns what the script printed, and the builds and deployments that it asked SAM for.
func (d *deployment) run(t *testing.T, arguments ...string) (output string, calls []string, err error) {
	d.set(t, "calls", "")
	script := exec.Command("make/deploy.sh", append([]string{harness.Binary(t)}, arguments...)...)
	script.Dir, script.Env = storetest.Root(t), append(os.Environ(), d.env...)
	printed, err := script.CombinedOutput()
	log, readErr := os.ReadFile(filepath.Join(d.dir, "calls"))
	require.NoError(t, readErr)
	return string(printed), strings.Split(strings.TrimSpace(string(log)), "\n"), err
}

func TestDeployNamesTheRemedyForANewAccountsLimits(t *testing.T) {
	t.Parallel()
	for reason, remedy := range map[string]string{
		"'MemorySize' value failed to satisfy constraint: Member must have value less than or equal to 512":                             "PARAMETERS=FunctionSize=small",
		"Specified ReservedConcurrentExecutions for function decreases account's UnreservedConcurrentExecution below its minimum value": "IngestConcurrency=0",
	} {
		d := newDeployment(t)
		d.set(t, "failure", `Resource handler returned message: "`+reason+` (Service: Lambda, Status Code: 400)"`)
		output, _, err := d.run(t, "dev", "--")
		require.Error(t, err)
		require.Contains(t, output, "CREATE_FAILED")
		require.Contains(t, output, remedy)
		require.Contains(t, output, "sam delete --config-env dev")
	}
}

func TestDeployStopsWhenTheChangeSetIsDeclined(t *testing.T) {
	d := newDeployment(t)
	d.set(t, "declined", "")
	output, calls, err := d.run(t, "prod", "--")
	require.Error(t, err)
	require.Len(t, calls, 2, output)
}

// checkDeploy deploys "to" a stack that is running already, and returns its first key.
func checkDeploy(t *testing.T, cloud storetest.Cloud, url string) string {
	d := newDeployment(t)
	d.env = append(d.env, cloud.Env()...)
	setOutputs := func(url string) {
		type output struct{ OutputKey, OutputValue, Description string }
		text, err := json.MarshalIndent([]output{
			{"Url", url, "A b"}, {"TableName", cloud.Table, ""}, {"BucketName", cloud.Bucket, ""}, {"Region", "us-east-1", ""},
		}, "", "  ")
		require.NoError(t, err)
		d.set(t, "outputs", string(text))
	}

	setOutputs(url)
	output, calls, err := d.run(t, "prod", "Architecture=x86_64", "--", "--region", "us-east-1")
	require.NoError(t, err, output)
	require.Len(t, calls, 3)
	require.Equal(t, "build x86_64", calls[0])
	require.Regexp(t, `--region us-east-1 --parameter-overrides .* BurstLimit=1250 .* Architecture=x86_64 DeletionProtection=false$`, calls[1],
		"a rollback could not remove a protected table")
	require.Regexp(t, `DeletionProtection=true Architecture=x86_64 --no-confirm-changeset$`, calls[2])
	require.Contains(t, output, "URL: "+url+"\n")
	require.Contains(t, output, "ok      clean-up\n")
	_, key, _ := strings.Cut(output, "\nKey: ")
	key, _, _ = strings.Cut(key, "\n")
	require.Regexp(t, `^bk_\w+$`, key)

	setOutputs(url + "/nowhere")
	output, calls, err = d.run(t, "prod", "--")
	require.Error(t, err, "the doctor's failure is the deployment's")
	require.Contains(t, output, "made before")
	require.Contains(t, output, "FAILED  server")
	require.Len(t, calls, 2)
	require.NotContains(t, calls[1], "DeletionProtection=false")
	return key
}
