// The rollup function runs the scheduled job: it finishes interrupted writes, merges segments and applies retention.
package main

import (
	"context"
	"log"

	awslambda "github.com/aws/aws-lambda-go/lambda"

	"spanwell/internal/app/lambda"
)

func main() {
	function, err := lambda.Open(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	awslambda.Start(function.RunJob)
}
