package stack

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/storetest"
)

// Stack is the template at work: its table and bucket in moto, each function under the runtime
// emulator and behind its policy, and a gateway with its routes.
type Stack struct {
	Template *Template
	// Cloud reaches the table and the bucket with no policy in between.
	Cloud   storetest.Cloud
	Lambdas map[string]*Lambda
	Guards  map[string]*Guard
	URL     string
	// RoutesDecodedPath makes the gateway choose a route after decoding the path. Whether AWS does is unconfirmed.
	RoutesDecodedPath atomic.Bool

	gzipHandling atomic.Int32
}

// TopicARN is the ARN that the functions are given for the stack's SNS topic.
const TopicARN = "arn:aws:sns:us-east-1:123456789012:alarms"

// Start runs a new stack, with parameters as NAME=VALUE, until the test ends.
func Start(t testing.TB, parameters ...string) *Stack {
	template := Load(t, parameters...)
	return start(t, template, template.CreateStore(t))
}

// StartWithDynalite is Start with the table in Dynalite, which is quicker than moto once there are many items.
func StartWithDynalite(t testing.TB, parameters ...string) *Stack {
	return start(t, Load(t, parameters...), storetest.NewCloud(t))
}

func start(t testing.TB, template *Template, cloud storetest.Cloud) *Stack {
	s := &Stack{Template: template, Cloud: cloud, Lambdas: map[string]*Lambda{}, Guards: map[string]*Guard{}}
	binaries := Build(t, "./functions/...")
	for name, function := range s.Template.Functions {
		s.Guards[name] = newGuard(t, function, cloud)
		guard := httptest.NewServer(s.Guards[name])
		t.Cleanup(guard.Close)
		s.Lambdas[name] = StartLambda(t, filepath.Join(binaries, name), function.Env(s.Cloud, guard.URL))
	}
	gateway := httptest.NewServer(s)
	t.Cleanup(gateway.Close)
	s.URL = gateway.URL
	return s
}

// Env returns the template's variables as a deployment would set them, and those of Lambda itself.
func (f *Function) Env(cloud storetest.Cloud, endpoint string) []string {
	env := append([]string{
		"AWS_ENDPOINT_URL=" + endpoint, "AWS_LAMBDA_FUNCTION_NAME=" + f.LogicalID,
		fmt.Sprint("AWS_LAMBDA_FUNCTION_MEMORY_SIZE=", f.MemorySize), fmt.Sprint("AWS_LAMBDA_FUNCTION_TIMEOUT=", f.Timeout),
	}, storetest.Environment...)
	deployed := strings.NewReplacer("${Table}", cloud.Table, "${Bucket}", cloud.Bucket, "${AlarmTopic}", TopicARN)
	for name, value := range f.Environment.Variables {
		if value != "" {
			env = append(env, name+"="+deployed.Replace(value))
		}
	}
	return env
}

// CreateStore has moto's CloudFormation create the template's table and bucket.
func (template *Template) CreateStore(t testing.TB) storetest.Cloud {
	moto, name := storetest.Moto(t), "test"+strings.ToLower(rand.Text()[:8])
	cloudFormation := func(form url.Values) string {
		form.Set("StackName", name)
		form.Set("Version", "2010-05-15")
		return CallMoto(t, "cloudformation", form)
	}
	body, err := json.Marshal(map[string]any{"Resources": map[string]any{"Table": template.Resources["Table"], "Bucket": template.Resources["Bucket"]}})
	require.NoError(t, err)
	cloudFormation(url.Values{"Action": {"CreateStack"}, "TemplateBody": {string(body)}})
	physicalID := func(logicalID string) string {
		answer := cloudFormation(url.Values{"Action": {"DescribeStackResource"}, "LogicalResourceId": {logicalID}})
		found := regexp.MustCompile(`<PhysicalResourceId>(.+?)<`).FindStringSubmatch(answer)
		require.NotNil(t, found, answer)
		return found[1]
	}
	cloud := storetest.Cloud{Table: physicalID("Table"), Bucket: physicalID("Bucket"), DynamoURL: moto, S3URL: moto}
	// moto's CloudFormation passes over this property.
	if _, versioned := template.Resources["Bucket"]["Properties"].(map[string]any)["VersioningConfiguration"]; versioned {
		client := s3.NewFromConfig(storetest.Config(t, moto), func(o *s3.Options) { o.UsePathStyle = true })
		_, err := client.PutBucketVersioning(t.Context(), &s3.PutBucketVersioningInput{
			Bucket: &cloud.Bucket, VersioningConfiguration: &types.VersioningConfiguration{Status: types.BucketVersioningStatusEnabled},
		})
		require.NoError(t, err)
	}
	return cloud
}

// CallMoto makes a call to a service that takes forms, and returns its XML.
func CallMoto(t testing.TB, service string, form url.Values) string {
	request, err := http.NewRequest(http.MethodPost, storetest.Moto(t), strings.NewReader(form.Encode()))
	require.NoError(t, err)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	// moto reads only the service and the region from this.
	request.Header.Set("Authorization", "AWS4-HMAC-SHA256 Credential=test/20260101/us-east-1/"+service+"/aws4_request, SignedHeaders=host, Signature=0")
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, response.StatusCode, "%s", answer)
	return string(answer)
}
