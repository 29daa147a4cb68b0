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
    options: [afsk1200, afsk300, fsk9600, ais]
-   id: baud
    label: Other Baud Rate
    dtype: real
    default: '0'
    hide: ${ 'all' if mode == 'ais' else 'part' }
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
-   id: channel
    label: AIS Channel
    dtype: string
    default: 'A'
    options: [A, B]
    hide: ${ 'none' if mode == 'ais' and print_frames else 'all' }
-   id: crlf
    label: Line Ending
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [LF, CR LF]
    hide: ${ 'part' if print_frames else 'all' }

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
        check_address=${check_address}, print_frames=${print_frames}, channel=${channel}, crlf=${crlf})

documentation: |-
    Demodulates an FM receiver's audio, and deframes and repairs its AX.25 or AIS packets. Each leaves as a PDU of bytes without the FCS. Print Frames writes monitor text, or !AIVDM sentences.

    Other Baud Rate: 0 is the mode's own. A clock within 3% of it is followed. afsk300 is for HF, and takes an SSB receiver's audio.

    Min Odds: a repair is accepted when its error pattern's probability times 2^15 is at least this. Lower gives more frames, and more wrong ones. Some satellites fail the address check.

file_format: 1
