package advice

var prices = priceList{
	logSumExp:             tapePrices{price{9000, 0.75, 10}, price{19000, 2, 20}},
	logSoftmax:            tapePrices{price{1200, 0.65, 2}, price{4000, 1.4, 4}},
	logSoftmaxItemsLast:   tapePrices{price{1200, 0.7, 0.6}, price{4000, 1.5, 2}},
	divide:                tapePrices{price{3000, 0.16, 3}, price{14000, 1, 12}},
	matVec:                tapePrices{price{5000, 0.35, 1}, price{25000, 1.7, 5}},
	vectorOperation:       tapePrices{price{2000, 0, 0.1}, price{6000, 0, 0.3}},
	matrixSum:             tapePrices{price{1500, 0.14, 0}, price{3000, 0.2, 0}},
	matrixLerp:            tapePrices{price{1500, 0.35, 0}, price{8000, 0.9, 0}},
	potChecks:             price{15000, 0, 0},
	once:                  tapePrices{price{15000, 1, 0}, price{40000, 2, 0}},
	rearrange:             price{25000, 4, 0},
	mask:                  price{60000, 5, 0},
	reattach:              price{20000, 3, 0},
	elimination:           price{120000, 8, 80},
	conjugateGradients:    price{120000, 8, 0},
	conjugateGradientStep: price{300000, 3.5, 0},
	perMultiplication:     0.05,
	perUncachedByte:       0.2,
}
