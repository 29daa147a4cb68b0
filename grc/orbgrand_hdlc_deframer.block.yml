id: orbgrand_hdlc_deframer
label: Repairing HDLC Deframer
category: '[ORBGRAND]/Packets'
flags: [python]

parameters:
-   id: g3ruh
    label: G3RUH Scrambling
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: repair
    label: Repair
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: min_odds
    label: Min Odds
    dtype: real
    default: '10'
    hide: ${ 'part' if repair else 'all' }
-   id: check_address
    label: Check AX.25 Address
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: min_bytes
    label: Min Bytes
    dtype: int
    default: '4'
    hide: part
-   id: max_bytes
    label: Max Bytes
    dtype: int
    default: '1024'
    hide: part

inputs:
-   domain: stream
    dtype: float

outputs:
-   domain: message
    id: out
    optional: true

asserts:
- >-
    ${ "Min Odds must be from 0.01 to 32,768." and 0.01 <= min_odds <= 32768 }

templates:
    imports: |-
        from gnuradio import orbgrand
        from gnuradio.orbgrand import plain_errors
    make: >-
        orbgrand.hdlc_deframer(${g3ruh}, repair=${repair}, min_odds=${min_odds}, check_address=${check_address},
        min_bytes=${min_bytes}, max_bytes=${max_bytes})

documentation: |-
    Finds HDLC frames, such as AX.25's, in NRZI soft symbols of any scale or sign, and repairs those that fail their check. It can stand where gr-satellites' AX.25 Deframer stands.

    Each frame leaves as a PDU of bytes without the FCS. Its metadata says how many symbols were repaired, and at what odds.

    Min Odds: a repair is accepted when its error pattern's probability times 2^15 is at least this. Lower gives more frames, and more wrong ones. Some satellites fail the address check.

file_format: 1
