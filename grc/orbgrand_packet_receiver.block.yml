id: orbgrand_packet_receiver
label: Packet Receiver
category: '[ORBGRAND]/Packets'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: '48000'
-   id: mode
    label: Mode
    dtype: string
    default: 'afsk1200'
    options: [afsk1200, fsk9600, ais]
-   id: baud
    label: Other Baud Rate
    dtype: real
    default: '0'
    hide: ${ 'part' if mode == 'fsk9600' else 'all' }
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
-   id: print_frames
    label: Print Frames
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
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
        orbgrand.packet_receiver(${sample_rate}, ${mode}, baud=${baud} or None, repair=${repair}, min_odds=${min_odds},
        check_address=${check_address}, print_frames=${print_frames})

documentation: |-
    Demodulates an FM receiver's audio, and deframes and repairs its AX.25 or AIS packets. Each leaves as a PDU of bytes without the FCS. Print Frames writes monitor text, or !AIVDM sentences.

    Min Odds: a repair is accepted when its error pattern's probability times 2^15 is at least this. Lower gives more frames, and more wrong ones. Some satellites fail the address check.

file_format: 1
