// free5gc/ngap v1.2.0 as a third opinion on our PDUs. It is a module of its own, because the product requires v1.1.3.
module github.com/cu-pwsgw/cu-pwsgw/test/free5gc/later

go 1.26.2

require (
	github.com/cu-pwsgw/cu-pwsgw v0.0.0
	github.com/free5gc/ngap v1.2.0
)

require (
	github.com/free5gc/aper v1.1.1 // indirect
	github.com/pkg/errors v0.9.1 // indirect
	github.com/sirupsen/logrus v1.10.2 // indirect
	github.com/tim-ywliu/nested-logrus-formatter v1.3.2 // indirect
	golang.org/x/sys v0.51.0 // indirect
)

replace github.com/cu-pwsgw/cu-pwsgw => ../../..
