package formats

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"io"
	"io/fs"
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/require"

	"spanwell/internal/store"
	"spanwell/internal/store/embedded"
	"spanwell/internal/testkit/storetest"
)

// Each data set is a zip file, with the sample key and token that it accepts under this name.
const credentialsFile = "credentials.json"

func writeZip(t *testing.T, path string, credentials []byte, files fs.FS) {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	require.NoError(t, archive.AddFS(files))
	require.NoError(t, archive.AddFS(fstest.MapFS{credentialsFile: {Data: credentials}}))
	require.NoError(t, archive.Close())
	require.NoError(t, os.WriteFile(path, data.Bytes(), 0o644))
}

func readZip(t *testing.T, path string) *zip.Reader {
	archive, err := zip.OpenReader(path)
	require.NoError(t, err)
	t.Cleanup(func() { archive.Close() })
	return &archive.Reader
}

func readFile(t *testing.T, files fs.FS, name string) []byte {
	data, err := fs.ReadFile(files, name)
	require.NoError(t, err)
	return data
}

func saveFolder(t *testing.T, path string) {
	folder := t.TempDir()
	db, err := embedded.Open(folder)
	require.NoError(t, err)
	credentials := populate(t, db.Store())
	require.NoError(t, db.Close())
	writeZip(t, path, credentials, os.DirFS(folder))
}

func loadFolder(t *testing.T, archive *zip.Reader) store.Store {
	folder := t.TempDir()
	require.NoError(t, os.CopyFS(folder, archive))
	db, err := embedded.Open(folder)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db.Store()
}

// attribute is a value as DynamoDB's API writes it. The dump passes by Spanwell's adapters.
type attribute struct {
	S, N string `json:",omitempty"`
	B    []byte `json:",omitempty"`
}

const (
	itemsFile    = "items.json"
	objectPrefix = "objects/"
)

func clients(t *testing.T, cloud storetest.Cloud) (*dynamodb.Client, *s3.Client) {
	return dynamodb.NewFromConfig(storetest.Config(t, cloud.DynamoURL)),
		s3.NewFromConfig(storetest.Config(t, cloud.S3URL), func(o *s3.Options) { o.UsePathStyle = true })
}

func saveCloud(t *testing.T, path string) {
	ctx, cloud := t.Context(), storetest.NewCloud(t)
	credentials := populate(t, cloud.Store(t))
	table, bucket := clients(t, cloud)
	scanned, err := table.Scan(ctx, &dynamodb.ScanInput{TableName: &cloud.Table})
	require.NoError(t, err)
	require.Empty(t, scanned.LastEvaluatedKey)
	items := make([]map[string]attribute, len(scanned.Items))
	for i, stored := range scanned.Items {
		items[i] = map[string]attribute{}
		for name, value := range stored {
			switch value := value.(type) {
			case *types.AttributeValueMemberS:
				items[i][name] = attribute{S: value.Value}
			case *types.AttributeValueMemberN:
				items[i][name] = attribute{N: value.Value}
			default:
				items[i][name] = attribute{B: value.(*types.AttributeValueMemberB).Value}
			}
		}
	}
	dump, err := json.MarshalIndent(items, "", " ")
	require.NoError(t, err)
	files := fstest.MapFS{itemsFile: {Data: dump}}
	listed, err := bucket.ListObjectsV2(ctx, &s3.ListObjectsV2Input{Bucket: &cloud.Bucket})
	require.NoError(t, err)
	for _, entry := range listed.Contents {
		object, err := bucket.GetObject(ctx, &s3.GetObjectInput{Bucket: &cloud.Bucket, Key: entry.Key})
		require.NoError(t, err)
		data, err := io.ReadAll(object.Body)
		require.NoError(t, err)
		require.NoError(t, object.Body.Close())
		files[objectPrefix+*entry.Key] = &fstest.MapFile{Data: data}
	}
	writeZip(t, path, credentials, files)
}

func loadCloud(t *testing.T, archive *zip.Reader) store.Store {
	ctx, cloud := t.Context(), storetest.NewCloud(t)
	table, bucket := clients(t, cloud)
	var items []map[string]attribute
	require.NoError(t, json.Unmarshal(readFile(t, archive, itemsFile), &items))
	for _, dumped := range items {
		stored := map[string]types.AttributeValue{}
		for name, value := range dumped {
			switch {
			case value.S != "":
				stored[name] = &types.AttributeValueMemberS{Value: value.S}
			case value.N != "":
				stored[name] = &types.AttributeValueMemberN{Value: value.N}
			default:
				stored[name] = &types.AttributeValueMemberB{Value: value.B}
			}
		}
		_, err := table.PutItem(ctx, &dynamodb.PutItemInput{TableName: &cloud.Table, Item: stored})
		require.NoError(t, err)
	}
	for _, file := range archive.File {
		if key, ok := strings.CutPrefix(file.Name, objectPrefix); ok && !file.FileInfo().IsDir() {
			_, err := bucket.PutObject(ctx, &s3.PutObjectInput{Bucket: &cloud.Bucket, Key: &key, Body: bytes.NewReader(readFile(t, archive, file.Name))})
			require.NoError(t, err)
		}
	}
	return cloud.Store(t)
}
