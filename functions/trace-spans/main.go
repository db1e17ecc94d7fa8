// The trace-spans function returns the spans of one trace, thread or run.
package main

import (
	"context"
	"log"

	awslambda "github.com/aws/aws-lambda-go/lambda"

	"spanwell/internal/api"
	"spanwell/internal/app/lambda"
)

func main() {
	function, err := lambda.Open(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	awslambda.Start(function.Serve(api.TraceSpans))
}
