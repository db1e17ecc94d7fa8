//go:build e2e

package cloud_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/store"
	"spanwell/internal/testkit/storetest"
)

// initLocalStack runs localstack/init.sh against moto.
func initLocalStack(t *testing.T) storetest.Cloud {
	moto := storetest.Moto(t)
	cloud := storetest.Cloud{Table: "spanwell", Bucket: "spanwell", DynamoURL: moto, S3URL: moto}
	script := exec.Command(filepath.Join(storetest.Root(t), "localstack", "init.sh"))
	script.Env = append(os.Environ(), cloud.Env()...)
	script.Env = append(script.Env, "PATH="+filepath.Dir(storetest.Tool(t, "python/bin/aws"))+string(os.PathListSeparator)+os.Getenv("PATH"))
	output, err := script.CombinedOutput()
	require.NoError(t, err, "%s", output)
	return cloud
}

func TestLocalStackInitScript(t *testing.T) {
	st := initLocalStack(t).Store(t)
	item := store.Item{Key: store.Key{Partition: "a", Sort: "b"}, Version: 1, IndexKeys: [store.IndexCount]string{store.ByRun: "run"}}
	_, err := store.WriteOne(t.Context(), st.Table, store.Write{Item: item})
	require.NoError(t, err)
	require.NoError(t, st.Blobs.Put(t.Context(), "a", nil))

	initLocalStack(t)
	found, err := st.Table.QueryIndex(t.Context(), store.ByRun, "run", 0, 0, 0)
	require.NoError(t, err)
	require.Equal(t, []store.Item{{Key: item.Key, Version: 1}}, found)
}
