// The rollup function runs the scheduled job: it finishes interrupted writes, merges segments and applies retention.
package main

import (
	"context"
	"log"

	"github.com/aws/aws-lambda-go/lambda"

	"spanwell/internal/app/lambdaapp"
)

func main() {
	function, err := lambdaapp.Open(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	lambda.Start(function.Rollup)
}
