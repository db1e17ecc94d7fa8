// The admin function manages projects, keys and deletion. As the gateway's default route it also answers
// requests that match no other route: paths with a trailing slash, HEAD, OPTIONS, and unknown paths.
package main

import (
	"context"
	"log"

	awslambda "github.com/aws/aws-lambda-go/lambda"

	"spanwell/internal/api/mcp"
	"spanwell/internal/app"
	"spanwell/internal/app/lambda"
)

func main() {
	function, err := lambda.Open(context.Background(), func(config *app.Config) { config.MCP = mcp.Handle })
	if err != nil {
		log.Fatal(err)
	}
	awslambda.Start(function.Serve())
}
