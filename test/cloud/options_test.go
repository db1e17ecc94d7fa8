package cloud_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/storetest"
	"spanwell/test/cloud/stack"
)

const keyARN = "arn:aws:kms:us-east-1:123456789012:key/1234abcd-12ab-34cd-56ef-1234567890ab"

// options holds the parameters of each thing that is off by default.
var options = map[string][]string{
	"small":          {"FunctionSize=small"},
	"x86_64":         {"Architecture=x86_64"},
	"protection":     {"DeletionProtection=true"},
	"existing store": {"ExistingTable=restored", "ExistingBucket=kept"},
	"key":            {"KmsKeyArn=" + keyARN},
	"domain": {
		"DomainName=spans.example.com", "HostedZoneId=Z0123456789ABCDEFGHIJ",
		"CertificateArn=arn:aws:acm:us-east-1:123456789012:certificate/1234abcd-12ab-34cd-56ef-1234567890ab",
	},
	"concurrency": {"IngestConcurrency=50", "QueryConcurrency=5"},
	"ceiling":     {"MaxReadUnits=3000", "MaxWriteUnits=2000"},
	"versions":    {"PayloadVersionDays=35"},
	"email":       {"AlarmEmail=ops@example.com"},
	"no Athena":   {"AthenaTable=false"},
}

func allOptions() []string { return slices.Concat(slices.Collect(maps.Values(options))...) }

// environments returns the NAME=VALUE pairs of each environment in samconfig.toml.
func environments(t *testing.T) map[string][]string {
	config, err := os.ReadFile(filepath.Join(storetest.Root(t), "samconfig.toml"))
	require.NoError(t, err)
	found := map[string][]string{}
	for _, table := range regexp.MustCompile(`(?m)^\[(\w+)\.\w+\.parameters\][^\[]*parameter_overrides = (\[.*\])`).FindAllSubmatch(config, -1) {
		var pairs []string
		require.NoError(t, json.Unmarshal(table[2], &pairs))
		found[string(table[1])] = pairs
	}
	require.Subset(t, slices.Collect(maps.Keys(found)), []string{"default", "dev", "prod", "local"})
	return found
}

func resourcesWith(t *testing.T, parameters ...string) gjson.Result {
	text, err := json.Marshal(stack.Load(t, parameters...).Resources)
	require.NoError(t, err)
	return gjson.ParseBytes(text)
}

func TestEachOptionTakesEffectAndIsOffByDefault(t *testing.T) {
	defaults := resourcesWith(t)
	for _, c := range []struct{ option, path, off, on string }{
		{"protection", "Table.Properties.DeletionProtectionEnabled", "false", "true"},
		{"existing store", "[Table.Type,Bucket.Type]", `["AWS::DynamoDB::Table","AWS::S3::Bucket"]`, "[]"},
		{"existing store", "GlueTable.Properties.TableInput.StorageDescriptor.Location", "s3://${Bucket}/segments/", "s3://kept/segments/"},
		{"versions", "Bucket.Properties.VersioningConfiguration.Status", "", "Enabled"},
		{"versions", `Bucket.Properties.LifecycleConfiguration.Rules.#(Prefix=="payloads/").NoncurrentVersionExpiration.NoncurrentDays`, "1", "35"},
		{"key", "Table.Properties.SSESpecification.KMSMasterKeyId", "", keyARN},
		{"key", "Bucket.Properties.BucketEncryption.*.0.ServerSideEncryptionByDefault.KMSMasterKeyID", "", keyARN},
		{"domain", "DomainMapping.Properties.ApiId", "", "${Api}"},
		{"domain", "DomainRecord.Properties.Name", "", "spans.example.com"},
		{"concurrency", "IngestFunction.Properties.ReservedConcurrentExecutions", "", "50"},
		{"concurrency", "AggregateFunction.Properties.ReservedConcurrentExecutions", "", "5"},
		{"ceiling", "Table.Properties.OnDemandThroughput", "", `{"MaxReadRequestUnits":"3000","MaxWriteRequestUnits":"2000"}`},
		{"no Athena", "GlueDatabase.Properties.DatabaseInput.Name", "spanwell_1a2b3c4d", ""},
	} {
		assert.Equal(t, c.off, defaults.Get(c.path).String(), c.path)
		assert.Equal(t, c.on, resourcesWith(t, options[c.option]...).Get(c.path).String(), c.path)
	}
	assert.Equal(t, "true", resourcesWith(t, environments(t)["prod"]...).Get("Table.Properties.DeletionProtectionEnabled").Str)
}

func TestTheSmallSizeFitsAnAccountCappedAt512MB(t *testing.T) {
	for name, function := range stack.Load(t, options["small"]...).Functions {
		assert.LessOrEqual(t, function.MemorySize, 512, name)
	}
}

func TestBurstsFitEveryRegionsQuota(t *testing.T) {
	const lowestQuota = 1250
	variants := environments(t)
	variants["template"] = nil
	for name, parameters := range variants {
		burst, err := strconv.Atoi(resourcesWith(t, parameters...).Get("Api.Properties.DefaultRouteSettings.ThrottlingBurstLimit").Str)
		require.NoError(t, err)
		assert.LessOrEqual(t, burst, lowestQuota, name)
	}
}

// The cloud tests hold the default policies against the calls made. This carries that over to the options.
func TestPoliciesFollowAnExistingStoreAndAKey(t *testing.T) {
	existing := strings.NewReplacer("${Table.Arn}", "arn:aws:dynamodb:us-east-1:123456789012:table/restored", "${Bucket.Arn}", "arn:aws:s3:::kept")
	withStore, withKey := stack.Load(t, options["existing store"]...), stack.Load(t, options["key"]...)
	for name, function := range stack.Load(t).Functions {
		grants := fmt.Sprint(function.Grants())
		assert.Equal(t, existing.Replace(grants), fmt.Sprint(withStore.Functions[name].Grants()), name)
		assert.Subset(t, withStore.Functions[name].Environment.Variables, map[string]string{"SPANWELL_TABLE": "restored", "SPANWELL_BUCKET": "kept"})

		want := append(function.Grants(), stack.Grant{Action: "kms:Decrypt", Resources: []string{keyARN}})
		if strings.Contains(grants, "s3:PutObject") {
			want = append(want, stack.Grant{Action: "kms:GenerateDataKey", Resources: []string{keyARN}})
		}
		assert.ElementsMatch(t, want, withKey.Functions[name].Grants(), name)
	}
}

// CloudFormation and the linter take both of these for plain text.
func TestTheDashboardAndTheAccessLogAreJSON(t *testing.T) {
	resources := resourcesWith(t)
	dashboard := resources.Get("Dashboard.Properties.DashboardBody").Str
	require.True(t, gjson.Valid(dashboard), dashboard)
	for id, resource := range resources.Map() {
		if resource.Get("Type").Str == "AWS::CloudWatch::Alarm" {
			assert.Contains(t, dashboard, "${"+id+".Arn}")
		}
	}

	format := resources.Get("Api.Properties.AccessLogSettings.Format").Str
	require.True(t, gjson.Valid(format), format)
	assert.NotContains(t, format, "\n", "the gateway takes one line")
	assert.Contains(t, format, "$context.requestId", "the gateway demands it")
	assert.NotContains(t, format, "$context.path", "a path holds what users typed")
	for _, field := range regexp.MustCompile(`\$\.(\w+)`).FindAllStringSubmatch(resources.Get("GatewayRefusedWrites.Properties.FilterPattern").Str, -1) {
		assert.True(t, gjson.Get(format, field[1]).Exists(), "the log has no field %s", field[1])
	}
}

// test/duckdb holds the documented columns against real segments.
func TestTheGlueTableHasTheDocumentedColumns(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join(storetest.Root(t), "docs", "*.md"))
	require.NoError(t, err)
	var documented []string
	for _, page := range pages {
		text, err := os.ReadFile(page)
		require.NoError(t, err)
		statement := regexp.MustCompile(`(?s)CREATE EXTERNAL TABLE.*?PARTITIONED`).Find(text)
		for _, column := range regexp.MustCompile("`(\\w+)` ([a-z<>,]+?)[,)]?\\s").FindAllSubmatch(statement, -1) {
			documented = append(documented, fmt.Sprintf("%s %s", column[1], column[2]))
		}
	}
	require.NotEmpty(t, documented)
	var declared []string
	for _, column := range resourcesWith(t).Get("GlueTable.Properties.TableInput.StorageDescriptor.Columns").Array() {
		declared = append(declared, column.Get("Name").Str+" "+column.Get("Type").Str)
	}
	require.Equal(t, documented, declared)
}
