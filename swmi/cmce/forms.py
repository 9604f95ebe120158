"""What a radio is told in every call. Each variant is encoded once, with the call identifier left blank."""

from functools import lru_cache

from swmi.codec.form import Form
from swmi.pdu.cmce import DAlert, DCallProceeding, DConnect, DConnectAcknowledge, DRelease
from swmi.pdu.cmce_values import SetUpTimeOut, time_out_code

_remembered = lru_cache(maxsize=1024)


@_remembered
def proceeding(hook: bool, duplex: bool) -> Form:
    return Form(
        DCallProceeding(
            call_time_out_set_up_phase=SetUpTimeOut.SECONDS_60,
            hook_method_selection=hook,
            simplex_duplex_selection=duplex,
        )
    )


@_remembered
def alert(duplex: bool) -> Form:
    return Form(DAlert(call_time_out_set_up_phase=SetUpTimeOut.SECONDS_60, simplex_duplex_selection=duplex))


@_remembered
def connect(
    time_limit: float,
    hook: bool,
    duplex: bool,
    grant: int,
    permission: int,
    is_owner: bool,
    priority: int,
    basic_service: int | None,
    temporary_address: int | None,
) -> Form:
    return Form(
        DConnect(
            call_time_out=time_out_code(time_limit),
            hook_method_selection=hook,
            simplex_duplex_selection=duplex,
            transmission_grant=grant,
            transmission_request_permission=permission,
            call_ownership=is_owner,
            call_priority=priority or None,
            basic_service_information=basic_service,
            temporary_address=temporary_address,
        )
    )


@_remembered
def connect_acknowledge(time_limit: float, grant: int, permission: int) -> Form:
    return Form(
        DConnectAcknowledge(
            call_time_out=time_out_code(time_limit),
            transmission_grant=grant,
            transmission_request_permission=permission,
        )
    )


@_remembered
def release(cause: int) -> Form:
    return Form(DRelease(disconnect_cause=cause))
