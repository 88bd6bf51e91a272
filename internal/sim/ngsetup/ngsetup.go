// Package ngsetup does the simulated AMF's side of NG Setup with free5gc/ngap, so that a
// gateway which sets up with it has been understood by a codec that is not its own.
//
// No public package may import it, not even in a test: v1.2.0 of free5gc/ngap lacks the packages used here.
package ngsetup

import (
	"errors"
	"fmt"

	"github.com/free5gc/aper"
	free5gc "github.com/free5gc/ngap"
	"github.com/free5gc/ngap/ngapType"
)

// Answer accepts an NG Setup Request. The response offers SST 1 in the gNB's own PLMN.
func Answer(request []byte) (response []byte, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("free5gc/ngap: %v", p)
		}
	}()
	pdu, err := free5gc.Decoder(request)
	if err != nil {
		return nil, fmt.Errorf("free5gc/ngap: %w", err)
	}
	if pdu.InitiatingMessage == nil || pdu.InitiatingMessage.Value.NGSetupRequest == nil {
		return nil, errors.New("the PDU is no NG Setup Request")
	}
	for _, ie := range pdu.InitiatingMessage.Value.NGSetupRequest.ProtocolIEs.List {
		node := ie.Value.GlobalRANNodeID
		if node != nil && node.GlobalGNBID != nil {
			return free5gc.Encoder(accept(node.GlobalGNBID.PLMNIdentity))
		}
	}
	return nil, errors.New("the NG Setup Request names no gNB")
}

// accept returns an NG Setup Response (TS 38.413 9.2.6.2).
func accept(plmn ngapType.PLMNIdentity) ngapType.NGAPPDU {
	type value = ngapType.NGSetupResponseIEsValue
	var response ngapType.NGSetupResponse
	add := func(id int64, criticality aper.Enumerated, v value) {
		response.ProtocolIEs.List = append(response.ProtocolIEs.List, ngapType.NGSetupResponseIEs{
			Id:          ngapType.ProtocolIEID{Value: id},
			Criticality: ngapType.Criticality{Value: criticality},
			Value:       v,
		})
	}
	add(ngapType.ProtocolIEIDAMFName, ngapType.CriticalityPresentReject, value{
		Present: ngapType.NGSetupResponseIEsPresentAMFName,
		AMFName: &ngapType.AMFName{Value: "sim-amf"},
	})
	add(ngapType.ProtocolIEIDServedGUAMIList, ngapType.CriticalityPresentReject, value{
		Present:         ngapType.NGSetupResponseIEsPresentServedGUAMIList,
		ServedGUAMIList: &ngapType.ServedGUAMIList{List: []ngapType.ServedGUAMIItem{{GUAMI: firstAMF(plmn)}}},
	})
	add(ngapType.ProtocolIEIDRelativeAMFCapacity, ngapType.CriticalityPresentIgnore, value{
		Present:             ngapType.NGSetupResponseIEsPresentRelativeAMFCapacity,
		RelativeAMFCapacity: &ngapType.RelativeAMFCapacity{Value: 255},
	})
	add(ngapType.ProtocolIEIDPLMNSupportList, ngapType.CriticalityPresentReject, value{
		Present:         ngapType.NGSetupResponseIEsPresentPLMNSupportList,
		PLMNSupportList: &ngapType.PLMNSupportList{List: []ngapType.PLMNSupportItem{support(plmn)}},
	})
	return ngapType.NGAPPDU{
		Present: ngapType.NGAPPDUPresentSuccessfulOutcome,
		SuccessfulOutcome: &ngapType.SuccessfulOutcome{
			ProcedureCode: ngapType.ProcedureCode{Value: ngapType.ProcedureCodeNGSetup},
			Value: ngapType.SuccessfulOutcomeValue{
				Present:         ngapType.SuccessfulOutcomePresentNGSetupResponse,
				NGSetupResponse: &response,
			},
		},
	}
}

// firstAMF names the first AMF of the first set and region.
func firstAMF(plmn ngapType.PLMNIdentity) ngapType.GUAMI {
	return ngapType.GUAMI{
		PLMNIdentity: plmn,
		AMFRegionID:  ngapType.AMFRegionID{Value: aper.BitString{Bytes: []byte{1}, BitLength: 8}},
		AMFSetID:     ngapType.AMFSetID{Value: aper.BitString{Bytes: []byte{0, 0x40}, BitLength: 10}},
		AMFPointer:   ngapType.AMFPointer{Value: aper.BitString{Bytes: []byte{0}, BitLength: 6}},
	}
}

func support(plmn ngapType.PLMNIdentity) ngapType.PLMNSupportItem {
	slice := ngapType.SliceSupportItem{SNSSAI: ngapType.SNSSAI{SST: ngapType.SST{Value: []byte{1}}}}
	return ngapType.PLMNSupportItem{
		PLMNIdentity:     plmn,
		SliceSupportList: ngapType.SliceSupportList{List: []ngapType.SliceSupportItem{slice}},
	}
}
