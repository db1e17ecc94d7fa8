package admin

import (
	"errors"
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/enrich/price"
	"spanwell/internal/span/limits"
)

func getPrices(c *api.Call) error {
	stored, err := c.Prices.Stored(c.Context())
	if err != nil {
		return err
	}
	if stored == nil {
		return api.Errorf(http.StatusNotFound, "no price table is stored; the built-in prices apply")
	}
	api.WriteBytes(c.Response, http.StatusOK, "application/json", stored)
	return nil
}

func setPrices(c *api.Call) error {
	body, err := c.BodyWithin(limits.PriceTableBytes)
	if err != nil {
		return err
	}
	if err = c.Prices.Set(c.Context(), body); errors.Is(err, price.ErrInvalid) {
		return badRequest("%v", err)
	}
	return noContent(c, err)
}

func clearPrices(c *api.Call) error { return noContent(c, c.Prices.Clear(c.Context())) }
