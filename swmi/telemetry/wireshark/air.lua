-- The air link between a site and a node, and the air PDUs of a trace file.

local air = Proto("swmi_air", "TETRA air link (swmi)")

local HELLO, PDU, TRAFFIC, KEEPALIVE, ERROR = 1, 2, 3, 4, 5
local KINDS = { "HELLO", "PDU", "TRAFFIC", "KEEPALIVE", "ERROR" }
local ADDRESSED = 11 -- the octets before a PDU or speech: length, kind, MNI, SSI, and one more number

local air_fields = {
  length = ProtoField.uint16("swmi_air.length", "length"),
  kind = ProtoField.uint8("swmi_air.kind", "kind", base.DEC, KINDS),
  direction = ProtoField.string("swmi_air.direction", "direction"),
  text = ProtoField.string("swmi_air.text", "text"),
  mcc = ProtoField.uint24("swmi_air.mcc", "mcc", base.DEC, nil, 0xFFC000),
  mnc = ProtoField.uint24("swmi_air.mnc", "mnc", base.DEC, nil, 0x003FFF),
  ssi = ProtoField.uint24("swmi_air.ssi", "ssi"),
  bit_count = ProtoField.uint16("swmi_air.bit_count", "bit_count"),
  call_identifier = ProtoField.uint16("swmi_air.call_identifier", "call_identifier"),
  traffic = ProtoField.bytes("swmi_air.traffic", "traffic"),
}
air.fields = air_fields

local directions = {} -- "ul" or "dl", by sender and receiver
function air.init() directions = {} end

local function learn_direction(pinfo, hello)
  local sender, receiver = endpoints(pinfo)
  -- Only a site names a location area. It also speaks first, should its HELLO lack one.
  local answers = hello:find('"mcc"') or directions[sender .. receiver] == "dl"
  local from_site = hello:find('"location_area"') or not answers
  directions[sender .. receiver] = from_site and "ul" or "dl"
  directions[receiver .. sender] = from_site and "dl" or "ul"
end

-- Without a HELLO in the capture, the node is the end on a configured port, or else on the lower one.
local function direction_of(pinfo)
  local sender, receiver = endpoints(pinfo)
  if directions[sender .. receiver] then return directions[sender .. receiver] end
  if in_ranges(pinfo.dst_port, air.prefs.ports) then return "ul" end
  return (in_ranges(pinfo.src_port, air.prefs.ports) or pinfo.src_port < pinfo.dst_port) and "dl" or "ul"
end

local function addressed(summary, direction, identity)
  return summary .. (direction == "ul" and " from " or " to ") .. identity
end

local function holds_its_pdu(tvb)
  return tvb(0, 2):uint() + 2 == ADDRESSED + math.ceil(tvb(9, 2):uint() / 8)
end

local function show_air_frame(tvb, pinfo, tree)
  local item, kind = tree:add(air, tvb()), tvb(2, 1):uint()
  item:add(air_fields.length, tvb(0, 2))
  item:add(air_fields.kind, tvb(2, 1))
  local text = (kind == HELLO or kind == ERROR) and tvb:len() > 3 and tvb(3):string(ENC_UTF_8)
  if text then item:add(air_fields.text, tvb(3), text) end
  if text and kind == HELLO then learn_direction(pinfo, text) end
  local direction = direction_of(pinfo)
  item:add(air_fields.direction, direction):set_generated()
  if kind ~= PDU and kind ~= TRAFFIC then return KINDS[kind] end
  if tvb:len() < ADDRESSED or (kind == PDU and not holds_its_pdu(tvb)) then
    item:add_proto_expert_info(problems.malformed, "The frame's length does not fit its content")
    return KINDS[kind]
  end
  item:add(air_fields.mcc, tvb(3, 3))
  item:add(air_fields.mnc, tvb(3, 3))
  item:add(air_fields.ssi, tvb(6, 3))
  local identity = ("%d-%d-%d"):format(tvb(3, 3):bitfield(0, 10), tvb(3, 3):bitfield(10, 14), tvb(6, 3):uint())
  if kind == TRAFFIC then
    item:add(air_fields.call_identifier, tvb(9, 2))
    if tvb:len() > ADDRESSED then item:add(air_fields.traffic, tvb(ADDRESSED)) end
    return addressed("TRAFFIC", direction, identity)
  end
  item:add(air_fields.bit_count, tvb(9, 2))
  local bits = bits_of(tvb()):sub(8 * ADDRESSED + 1, 8 * ADDRESSED + tvb(9, 2):uint())
  return addressed(dissect_pdu(tvb, 8 * ADDRESSED, bits, tree, direction), direction, identity)
end

register_link(air, {
  column = "TETRA air",
  ports = "7100-7199",
  header = 3,
  show = show_air_frame,
  length = function(tvb)
    if tvb(0, 2):uint() > 0 and KINDS[tvb(2, 1):uint()] then return tvb(0, 2):uint() + 2 end
  end,
  recognize = function(tvb)
    if tvb:len() <= ADDRESSED then return false end
    local kind = tvb(2, 1):uint()
    if kind == HELLO then return tvb:raw(3):find('^%s*{.*"version"') ~= nil end
    return kind == PDU and holds_its_pdu(tvb) and tvb(9, 2):uint() <= 4096
  end,
})

-- A trace has each PDU behind a MAC and an LLC header, in the UDP framing of Wireshark's own TETRA dissector.
local TRACE_PORT = 7074
local BLOCK, UNSIZED = 268, 63
local SSI = ("."):rep(24)
local FRAMINGS = { -- by first octet. The pattern takes the fill flag and the length; positions are in bits
  [1] = { direction = "dl", header = 10, pattern = "^00(.)0000(......)001" .. SSI .. "0000010", ssi = 16, pdu = 47 },
  [2] = { direction = "ul", header = 14, pattern = "^00(.)000" .. SSI .. "0(......)0010", ssi = 6, pdu = 41 },
}
local stock_tetra = DissectorTable.get("udp.port"):get_dissector(TRACE_PORT)

function swmi.dissector(tvb, pinfo, tree)
  local framing = tvb:len() > 14 and FRAMINGS[tvb(0, 1):uint()]
  local block = framing and bits_of(tvb(framing.header)) or ""
  local fill, length = block:match(framing and framing.pattern or "(.)(.)")
  if not fill then return stock_tetra and stock_tetra:call(tvb, pinfo, tree) or 0 end
  length = tonumber(length, 2)
  if length ~= UNSIZED then block = block:sub(1, math.min(8 * length, BLOCK)) end
  if fill == "1" then block = block:gsub("10*$", "") end
  local ssi = tonumber(block:sub(framing.ssi + 1, framing.ssi + 24), 2) or 0
  local item = tree:add(air, tvb())
  item:add(air_fields.direction, tvb(0, 1), framing.direction)
  item:add(air_fields.ssi, tvb(framing.header), ssi)
  local origin, bits = 8 * framing.header + framing.pdu, block:sub(framing.pdu + 1)
  local summary = dissect_pdu(tvb, origin, bits, tree, framing.direction, length == UNSIZED)
  pinfo.cols.protocol = "TETRA air"
  pinfo.cols.info = addressed(summary, framing.direction, ssi)
  return tvb:len()
end

DissectorTable.get("udp.port"):add(TRACE_PORT, swmi)
