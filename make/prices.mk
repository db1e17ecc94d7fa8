# make prices PRICES=data.json [PRICES_DATE=2026-08-21] [TIERS=model_prices_and_context_window.json]
.PHONY: prices
prices:
	go run ./internal/enrich/price/generate -out internal/enrich/price -prices '$(PRICES)' -tiers '$(TIERS)' \
		$(if $(PRICES_DATE),-date '$(PRICES_DATE)')
