apiVersion: v2
name: cu-pwsgw
description: The Public Warning System function of one 5G gNB-CU
version: 0.1.0
kubeVersion: ">=1.29.0-0"       # ReadWriteOncePod volumes are stable from this version
