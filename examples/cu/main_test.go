package main

func Example() {
	main()
	// Output:
	// CU: procedure 23 is my own
	// CU: 4380/0x3000 "Flood drill" is confirmed in [001-01/0x66c011]
	// AMF: completed in 001-01/1 by 001-01/0x66c011
}
